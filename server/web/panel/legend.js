// The switches for what every view shows, and what the colours mean.

import { DemoFeed } from "../clients/demo-feed.js";
import { TRAFFIC, VEHICLE_COLOUR } from "../map/backdrop.js";
import { COLOURS } from "../map/pen.js";
import { SCORE_COLOURS } from "../map/tiles.js";
import { button, byId, checkbox, element, keyed, render, tinted } from "./dom.js";
import { explain } from "./errors.js";
import { count } from "./units.js";

/** @import { Scene, Stage } from "../stage.js" */

/** @param {string} text @param {string} colour */
const key = (text, colour) => tinted(element("span", "key hint", text), colour);

/** @param {Stage} stage @param {Scene} scene */
export function showLegend(stage, { safety, zones, avoided }) {
  const { status, address, feed } = stage;
  /** @param {string} title @param {string} name */
  const toggle = (title, name) => checkbox(title, address.get(name) !== "0", (isOn) => address.push({ [name]: isOn ? undefined : "0" }));
  const moving = status.layers.filter(({ isMoving }) => isMoving).map((layer) => key(`${layer.name}: ${count(layer.count)}`, VEHICLE_COLOUR));
  const toggleFeed = () => {
    if (feed?.isRunning) feed.isRunning = false;
    else stage.feed = new DemoFeed(stage);
    stage.invalidate();
  };
  const ramp = tinted(element("i", "ramp"), `linear-gradient(90deg, ${SCORE_COLOURS.join()})`);
  render(
    byId("legend"),
    element("div", "line", toggle("Traffic", "traffic"), ...TRAFFIC.map(({ name, colour }) => key(name, colour)), key("Closed", COLOURS.red)),
    element("div", "line", toggle("Vehicles", "vehicles"), ...(moving.length ? moving : [element("span", "hint", "None are fed")])),
    safety && keyed(element("div", "line hint", "Less safe", ramp, "Safer"), "scores"),
    (zones ?? avoided) && keyed(element("div", "line", zones && key(zones.name, COLOURS.green), avoided && key(`${avoided.name}, avoided`, COLOURS.red)), "zones"),
    keyed(element("div", "line", status.map.isGenerated && button(feed?.isRunning ? "Stop the feed" : "Feed traffic and vans", toggleFeed), button("Use a token", stage.askForToken)), "buttons"),
    element("p", "fault", feed?.error && `The feed has stopped. ${explain(feed.error)}`),
  );
}
