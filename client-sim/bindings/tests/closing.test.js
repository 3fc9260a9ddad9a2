// Programs that end, fork or close their client while it is busy.

import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { createServer } from "node:net";
import { join } from "node:path";
import { test } from "node:test";
import { promisify } from "node:util";

import { INSTALLED, PYTHON, SLOW, listen } from "./rig.js";

const PYTHON_PROGRAMS = {
  "Ctrl-C in a loop over a watch": `
with offramp.Client(url) as client:
    try:
        threading.Timer(0.05, os.kill, [os.getpid(), signal.SIGINT]).start()
        for view in client.watch("food", nearest=1): pass
    except KeyboardInterrupt: print("done")`,
  "an exit while a thread waits for a view": `
watch = offramp.Client(url).watch("food", nearest=1)
threading.Thread(target=list, args=[watch], daemon=True).start()
time.sleep(0.05)
print("done")`,
  "an exit while a token is being fetched": `
started = threading.Event()
def token():
    started.set()
    time.sleep(0.01)
    return "t"
with offramp.Client(url, token=token) as client:
    watch = client.watch("food", nearest=1)
    started.wait()
print("done")`,
  // The thread that woke the call is still in Python when the call returns.
  "an exit just after a call": `
wake = asyncio.SelectorEventLoop._write_to_self
def wake_and_linger(loop):
    wake(loop)
    if threading.current_thread().name.startswith("Dummy"):
        lingering.append(loop)
        time.sleep(0.1)
        lingering.pop()
lingering, asyncio.SelectorEventLoop._write_to_self = [], wake_and_linger
import atexit
atexit.register(lambda: print("still waking" if lingering else "done"))
try: offramp.Client(url, deadline_s=0.01).summary()
except offramp.Error: pass`,
  "closing an asyncio client during a call": `
async def main():
    client = offramp.AsyncClient(url, token=asyncio.Event().wait, deadline_s=600)
    asyncio.get_running_loop().call_later(0.05, client.close)
    try: await client.summary()
    except offramp.Error as error: print("done" if error.code is offramp.Code.CANCELLED else error)
asyncio.run(main())`,
  "a call after a fork": `
client = offramp.Client(url)
if os.fork() == 0:
    try: client.summary()
    except offramp.Error as error: print("done" if "fork" in error.message else error, flush=True)
    os._exit(0)
os.wait()`,
};

const NODE_PROGRAM = `
import { Client } from "offramp";
let fetched = 0;
const client = await Client.open(process.argv[1], { deadlineS: 2, token: () => new Promise(() => (fetched += 1)) });
setTimeout(() => client.close(), 50);
const codes = [await client.summary().catch(({ code }) => code), await client.summary().catch(({ code }) => code)];
console.log(codes.join(), fetched);`;

const silent = (t) => listen(t, createServer((socket) => socket.on("error", () => {})));

for (const [name, program] of Object.entries(PYTHON_PROGRAMS)) {
  test(`Python ends cleanly after ${name}`, SLOW, async (t) => {
    const words = ["-W", "ignore::DeprecationWarning", "-c", `import asyncio, offramp, os, signal, sys, threading, time\nurl = sys.argv[1]${program}`, await silent(t)];
    for (let run = 0; run < 10; run++) assert.deepEqual({ ...(await promisify(execFile)(PYTHON, words, { timeout: 30_000 })) }, { stdout: "done\n", stderr: "" });
  });
}

test("closing a web client cancels a call that waits for its token", SLOW, async (t) => {
  const words = ["--input-type=module", "-e", NODE_PROGRAM, await silent(t)];
  assert.equal((await promisify(execFile)(process.execPath, words, { cwd: join(INSTALLED, "app") })).stdout, "cancelled,cancelled 1\n");
});
