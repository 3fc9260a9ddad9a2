// The page is a function of its URL and of the server's status. Whenever either changes, `update` brings it up to them.
//
// While the server is away there is no view at all, so nothing is shown that may have stopped being true. Since the
// URL holds all the state, the view that opens on its return goes on where the last one stood.

import { Address } from "./address.js";
import { Camera } from "./map/camera.js";
import { listen } from "./map/gestures.js";
import { MapView } from "./map/map.js";
import { Markers } from "./map/markers.js";
import { TILE_PIXELS } from "./map/plane.js";
import { byId, element, render, write } from "./panel/dom.js";
import { explain } from "./panel/errors.js";
import { Form } from "./panel/form.js";
import { showLegend } from "./panel/legend.js";
import { Search } from "./panel/search.js";
import { TokenForm } from "./panel/token-form.js";
import { coordinate } from "./panel/units.js";
import { CODES, Refusal } from "./server/api.js";
import { Connection } from "./server/connection.js";
import { Stage } from "./stage.js";
import { LiveView } from "./views/live.js";
import { RangeView } from "./views/range.js";
import { ReachView } from "./views/reach.js";
import { RoutesView } from "./views/routes.js";

/** @import { Point } from "./map/plane.js" */
/** @import { Coordinate, Hit, Status } from "./messages.js" */
/** @import { Fields } from "./panel/form.js" */
/** @import { View } from "./stage.js" */

/** @type {Map<string, {new (stage: Stage): View<never>, fields: (stage: Stage) => Fields}>} */
const VIEWS = new Map(Object.entries({ range: RangeView, routes: RoutesView, reach: ReachView, live: LiveView }));
/** After a longer pause between frames, as in a hidden tab, time does not catch up. */
const LONGEST_FRAME_S = 0.1;
const REMARK_MS = 15_000;

let isOutdated = true;
const invalidate = () => void (isOutdated = true);
const [address, connection, camera] = [new Address(invalidate), new Connection(invalidate), new Camera(byId("map"))];
const [markers, search] = [new Markers(camera), new Search(invalidate)];
const tokenForm = new TokenForm(() => connection.poll());
const askForToken = () => tokenForm.show();

/** @type {{stage: Stage, map: MapView, form: Form, build: string} | undefined} */
let shown;
/** @type {View<never> | undefined} */
let view;
/** The visit whose camera has been taken from the URL. */
let visit = 0;
let remark = { text: "", until: 0 };

function update() {
  const profile = address.get("profile") ?? "";
  if (profile !== connection.profile) connection.poll(profile);
  if (!VIEWS.has(address.view)) address.view = "range";
  for (const link of document.querySelectorAll("nav a")) {
    const name = link.getAttribute("data-view") ?? "";
    link.setAttribute("href", address.linkTo(name));
    link.ariaCurrent = name === address.view ? "page" : null;
  }
  const { status } = connection;
  document.body.toggleAttribute("data-away", !status);
  if (status) showMap(status);
  else showAbsence();
  ["settings", "layers"].forEach((id) => (byId(id).hidden = !shown || Boolean(connection.failure)));
  search.update(status && shown?.stage, showHit);
  const lacksFeeds = status?.areFeedsIncomplete && "This server has just joined others, and may lack some traffic and vehicles.";
  write(byId("remark"), (status && ((performance.now() < remark.until && remark.text) || shown?.map.caveat || lacksFeeds)) || "");
}

function showAbsence() {
  const { failure, heardAt, profile } = connection;
  const refusal = failure instanceof Refusal ? failure : undefined;
  if (refusal?.code === CODES.notFound && profile) {
    say(explain(refusal));
    return address.replace({ profile: undefined });
  }
  address.holdsCamera ||= Boolean(view);
  clearStage();
  if (refusal?.needsToken) askForToken();
  const since = heardAt ? ` It last answered at ${heardAt.toLocaleTimeString()}.` : "";
  write(byId("notice"), !failure ? "Loading the map…" : `${explain(failure)}${refusal?.needsToken ? "" : `${since} The page keeps trying.`}`);
  showInstead(failure && !refusal?.needsToken ? "There are no answers until the server is back." : "");
}

/** @param {Status} status */
function showMap(status) {
  const isNewer = shown && shown.build !== connection.build;
  // Servers of two versions may take turns behind one proxy, so only a return from an absence loads the page again.
  if (isNewer && byId("notice").textContent) return location.reload();
  if (shown?.stage.status.map.id !== status.map.id || shown.stage.api.profile !== connection.profile) shown = open(status);
  const { stage, map, form } = shown;
  write(byId("notice"), "");
  stage.update(status);
  if (visit !== address.visits) takeCamera(stage);
  const Kind = VIEWS.get(address.view) ?? RangeView;
  const fields = /** @type {Fields} */ (Kind.fields(stage));
  const { settings, reason } = form.update(fields);
  if (!settings || !(view instanceof Kind)) closeView();
  if (settings && !view) {
    view = new Kind(stage);
    stage.isRevealing = !address.holdsCamera;
  }
  if (settings && stage.isRevealing) reveal(stage, Object.keys(fields).filter((key) => fields[key].isPoint).map((key) => /** @type {Coordinate} */ (settings[key])));
  if (!settings) showInstead(reason);
  const scene = view?.update(/** @type {never} */ (settings)) ?? {};
  map.update(scene);
  showLegend(stage, scene);
  byId("command").hidden = !scene.command;
  write(/** @type {HTMLElement} */ (byId("command").lastElementChild), scene.command ?? "");
}

/** Starts afresh on a map. What the URL says of another part of the world is dropped. @param {Status} status */
function open(status) {
  const stage = new Stage({ address, camera, connection, markers, invalidate, askForToken }, status);
  const isReplaced = shown?.stage.api.profile === connection.profile;
  clearStage();
  if (shown?.stage.feed) shown.stage.feed.isRunning = false;
  const [low, high] = (camera.bounds = status.map.bounds);
  const slack = 0.1 * Math.max(high[0] - low[0], high[1] - low[1]) + 1e-5;
  const points = [address.get("map")?.split("/").slice(1), ...["at", "from", "to", "vehicle", "end"].map((key) => address.get(key)?.split(","))];
  const given = points.map((texts) => stage.plane.project([Number(texts?.[0]), Number(texts?.[1])])).filter((point) => point.every(Number.isFinite));
  const isElsewhere = given.length > 0 && !given.some((point) => point.every((part, axis) => part > low[axis] - slack && part < high[axis] + slack));
  if (isElsewhere) address.reset();
  if (isReplaced || isElsewhere) say(isReplaced ? "The server has another map now." : "This link is for a part of the world that the server's map does not have.");
  if (!shown || isElsewhere) camera.show(stage.plane.project(status.map.startArea?.at ?? [0, 0]), stage.span);
  takeCamera(stage);
  return { stage, map: new MapView(stage), form: new Form(stage), build: shown?.build ?? connection.build };
}

/** @param {Stage} stage */
function takeCamera(stage) {
  const [zoom, lat, lon] = (address.get("map") ?? "").split("/").map(Number);
  visit = address.visits;
  stage.isFollowing = false;
  stage.isRevealing = !address.holdsCamera;
  if (Number.isFinite(zoom + lat + lon)) camera.move(stage.plane.project([lat, lon]), camera.middle, TILE_PIXELS * 2 ** zoom);
}

/** @param {Stage} stage @param {Coordinate[]} coordinates */
function reveal(stage, coordinates) {
  const points = coordinates.map((at) => stage.plane.project(at));
  stage.isRevealing = false;
  if (points.every((point) => camera.shows(point))) return;
  if (points.length > 1) camera.fit(points);
  else camera.move(points[0]);
}

function clearStage() {
  closeView();
  shown?.map.clear();
  shown?.form.close();
}

function closeView() {
  if (!view) return;
  view.close();
  view = undefined;
  markers.closePopup();
  ["summary", "answer", "notes"].forEach((id) => render(byId(id)));
}

/** @param {string} text */
function showInstead(text) {
  render(byId("summary"), text && element("p", "big", text));
  byId("command").hidden = true;
}

/** @param {string} text */
function say(text) {
  remark = { text, until: performance.now() + REMARK_MS };
}

/** @param {Hit} hit */
function showHit({ name, layer, at }) {
  const point = shown?.stage.plane.project(at);
  if (!point) return;
  shown?.stage.lookAt(point);
  markers.openPopup(point, name, [[layer, coordinate(at)].filter((part) => part && part !== name).join(" · ")], view?.actions(at));
}

/** @param {Stage} stage */
function noteCamera({ plane }) {
  const digits = Math.max(2, Math.ceil(camera.zoom / 3.3) + 1);
  const text = [camera.zoom.toFixed(2), ...plane.unproject(camera.centre).map((degrees) => degrees.toFixed(digits))].join("/");
  if (text !== address.get("map")) address.replace({ map: text });
}

listen(byId("map"), camera, {
  grip: (pixel) => markers.grip(pixel),
  tap: (pixel, reach) => (markers.closePopup(), view?.tap(camera.toPlane(pixel), reach)),
  pan: () => shown && (shown.stage.isFollowing = false),
  hover: (/** @type {Point | undefined} */ pixel) => shown && (shown.map.pointer = pixel),
});
byId("skip").onclick = () => byId("map").focus();
byId("zoom-in").onclick = () => camera.magnify(2);
byId("zoom-out").onclick = () => camera.magnify(0.5);
byId("zoom-all").onclick = () => {
  if (shown) shown.stage.isFollowing = false;
  camera.fit(camera.bounds);
};
byId("expand").onclick = () => (byId("expand").ariaPressed = String(byId("expand").ariaPressed !== "true"));
for (const link of document.querySelectorAll("nav a")) {
  link.addEventListener("click", (event) => {
    const { ctrlKey, metaKey, shiftKey } = /** @type {MouseEvent} */ (event);
    if (ctrlKey || metaKey || shiftKey) return;
    event.preventDefault();
    address.push({}, link.getAttribute("data-view") ?? "");
    byId("scroller").scrollTop = 0;
  });
}
// On a phone the settings would push the answer out of sight.
byId("settings").toggleAttribute("open", !matchMedia("(max-width: 600px)").matches);

connection.poll(address.get("profile") ?? "");
let [framedAt, notedAt] = [performance.now(), 0];
requestAnimationFrame(function frame(now) {
  requestAnimationFrame(frame);
  if (isOutdated) {
    isOutdated = false;
    update();
  }
  shown?.map.frame(view, Math.min(LONGEST_FRAME_S, (now - framedAt) / 1000));
  if (view && shown && camera.isAtRest && now - notedAt > (shown.stage.isFollowing ? 1000 : 100)) {
    noteCamera(shown.stage);
    notedAt = now;
  }
  framedAt = now;
});
