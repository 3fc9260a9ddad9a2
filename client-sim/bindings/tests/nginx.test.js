// The server behind nginx: as nginx's manual sets it up, and as examples/nginx.conf does.

import assert from "node:assert/strict";
import { execFile, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { describe, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";

import { DESKTOP, binary, launch, open, serve } from "../../../server/tests/page/rig.js";
import { SLOW, play, temporary, until } from "./rig.js";

/** Longer than any of nginx's default timeouts. */
const QUIET_MS = 65_000;

/** From "WebSocket proxying", and the example of ngx_http_grpc_module. */
const manual = (upstream, [web, grpc]) => `
  server {
    listen 127.0.0.1:${web};
    location / {
      proxy_pass http://${upstream};
      proxy_http_version 1.1;
      proxy_set_header Upgrade $http_upgrade;
      proxy_set_header Connection "upgrade";
    }
  }
  server {
    listen 127.0.0.1:${grpc} http2;
    location / { grpc_pass ${upstream}; }
  }`;

const ours = (upstream, [port], folder) => readFileSync("examples/nginx.conf", "utf8")
  .replace("127.0.0.1:50051", upstream).replace("listen 443", `listen 127.0.0.1:${port}`).replaceAll("/etc/offramp", folder);

async function freePort() {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address();
  await once(probe.close(), "close");
  return port;
}

async function behind(t, servers) {
  const [folder, direct] = [temporary(t), await serve(t, "--city-junctions", "4000")];
  const ports = [await freePort(), await freePort()];
  const certificate = "req -x509 -newkey rsa:2048 -nodes -subj /CN=test -keyout privkey.pem -out fullchain.pem";
  const extensions = ["-addext", "subjectAltName=IP:127.0.0.1", "-addext", "basicConstraints=CA:FALSE"];
  execFileSync("openssl", [...certificate.split(" "), ...extensions], { cwd: folder, stdio: "ignore" });
  const spools = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((kind) => `${kind}_temp_path ${kind};`).join(" ");
  const http = `access_log off; ${spools} ${servers(new URL(direct).host, ports, folder)}`;
  writeFileSync(join(folder, "nginx.conf"), `daemon off; master_process off; pid pid; events {} http { ${http} }`);
  const nginx = spawn("nginx", ["-p", folder, "-c", "nginx.conf", "-e", "stderr"], { stdio: "inherit" });
  t.after(() => nginx.kill("SIGKILL"));
  await until(() => once(connect(ports[0], "127.0.0.1").on("connect", function () { this.end(); }), "connect").catch(() => false));
  const requests = async () => (await (await fetch(`${direct}metrics`)).text()).match(/requests_total\{call="WatchRange"\} (\d+)/)[1];
  return { folder, ports, requests };
}

/** Opens the server's page, lets it drive a little, and stops it. Gives the sockets that have been closed. */
async function pausedPage(t, url) {
  const browser = await launch();
  t.after(() => browser.close());
  const { page, check } = await open(t, browser, url, { ...DESKTOP, ignoreHTTPSErrors: true });
  await page.waitForFunction(() => Number(document.querySelector("td + td")?.textContent) >= 10);
  await page.getByRole("button", { name: "Pause" }).click();
  await page.waitForSelector(".big[data-agree=true]");
  return async () => {
    const polls = Number(await page.locator("td + td").first().textContent());
    await page.getByRole("button", { name: "Drive" }).click();
    await page.waitForFunction((polls) => Number(document.querySelector("td + td").textContent) >= polls + 10, polls);
    check();
  };
}

/** 3 MB of places, which is past nginx's default limit on a body. */
async function load(folder, url, ...flags) {
  const rows = Array.from({ length: 3_000 }, (_, id) => `${id},${id},0,${"x".repeat(1_000)}\n`);
  writeFileSync(join(folder, "places.csv"), `id,road,offset_m,note\n${rows.join("")}`);
  const { stdout } = await promisify(execFile)(binary("offramp"), ["load", "big", join(folder, "places.csv"), "--server", url, ...flags]);
  assert.match(stdout, /^3000 put/);
}

describe("behind nginx", { concurrency: true }, () => {
  test("as its manual has it, the page's streams open and outlast a silence, and a large file loads", SLOW, async (t) => {
    const { folder, ports: [web, grpc] } = await behind(t, manual);
    const drivesOn = await pausedPage(t, `http://127.0.0.1:${web}/`);
    await Promise.all([sleep(QUIET_MS), load(folder, `http://127.0.0.1:${grpc}`)]);
    await drivesOn();
  });

  test("with our configuration, all that holds on one TLS port, and for gRPC streams too", SLOW, async (t) => {
    const { folder, ports: [port], requests } = await behind(t, ours);
    const [url, authority] = [`https://127.0.0.1:${port}`, join(folder, "fullchain.pem")];
    const [drivesOn, { open, run, update }] = [await pausedPage(t, `${url}/`), await play(t, "python")];
    await open(url, { authority });
    await run("watch", "", "layer=food", "nearest=1");
    await run("move", 0, 0);
    const { places: [nearest] } = await run("settled");
    const before = await requests();
    await Promise.all([sleep(QUIET_MS), load(folder, url, "--tls-ca", authority)]);
    await promisify(execFile)(binary("offramp"), ["remove", "food", nearest, "--server", url, "--tls-ca", authority]);
    await update(({ places }) => places[0] !== nearest);
    assert.equal(await requests(), before, "a stream was cut, and has asked again");
    await drivesOn();
  });

  test("with our configuration, a table's long URL passes", SLOW, async (t) => {
    const { folder, ports: [port] } = await behind(t, ours);
    const curl = async (path, ...words) => {
      const flags = ["--silent", "--http1.1", "--cacert", join(folder, "fullchain.pem"), ...words];
      return JSON.parse((await promisify(execFile)("curl", [...flags, `https://127.0.0.1:${port}/${path}`])).stdout);
    };
    const { southWest: { lat, lon } } = await curl("offramp.v1.MapService/GetMap", "--data", "");
    const points = Array(4_000).fill(`${(lon + 0.01).toFixed(6)},${(lat + 0.01).toFixed(6)}`).join(";");
    assert.deepEqual((await curl(`table/v1/driving/${points}?sources=0&destinations=3999`)).durations, [[0]]);
  });
});
