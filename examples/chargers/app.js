// The five free chargers that are soonest reached, kept current as you drive and as they fill up.

import { Client, decodePolyline } from "offramp";

const LAYER = "chargers";
const SIMULATED_M_S = 14;
const [list, status, locate, simulate] = ["chargers", "status", "locate", "simulate"].map(
  (id) => /** @type {HTMLElement} */ (document.getElementById(id)),
);

const client = await Client.open(new URLSearchParams(location.search).get("server") ?? "http://127.0.0.1:50051");
const watch = client.watch({ layer: LAYER, soonest: 5, filters: [{ key: "status", anyOf: ["free"] }], costs: true });

watch.subscribe(({ matches, freshness, problem }) => {
  const state = matches.length ? "Live" : "No charger is free. Is feed.py running?";
  status.textContent = problem?.message ?? (freshness === "fresh" ? state : "Finding where you are…");
  list.classList.toggle("stale", freshness !== "fresh");
  list.replaceChildren(...matches.map(row));
});

/** @param {import("offramp").Match} match */
function row({ place, distanceM, durationS }) {
  const [item, cost] = [document.createElement("li"), document.createElement("b")];
  cost.textContent = `${(durationS / 60).toFixed(1)} min · ${(distanceM / 1000).toFixed(1)} km`;
  item.append(place.name || `Charger ${place.id}`, cost);
  return item;
}

/** @param {{message: string}} error */
function complain({ message }) {
  status.textContent = message;
}

/** Ends whichever source of fixes is in use. */
let stop = () => {};

locate.onclick = () => {
  stop();
  const id = navigator.geolocation.watchPosition((position) => watch.observe(position), complain, { enableHighAccuracy: true });
  stop = () => navigator.geolocation.clearWatch(id);
};

simulate.onclick = () => drive().catch(complain);

/** Gives a fix each second, along the route between two of the chargers. */
async function drive() {
  const places = await client.places(LAYER);
  const [origin, destination] = [0, 1].map(() => places[Math.floor(Math.random() * places.length)]).map(({ lat, lon }) => ({ lat, lon }));
  const line = decodePolyline((await client.route({ origin, destination })).polyline);
  const fixes = line.slice(1).flatMap((to, index) => {
    const from = line[index];
    const metres = 111_195 * Math.hypot(to.lat - from.lat, (to.lon - from.lon) * Math.cos((to.lat * Math.PI) / 180));
    const steps = Math.ceil(metres / SIMULATED_M_S);
    return Array.from({ length: steps }, (_, step) => ({
      lat: from.lat + ((to.lat - from.lat) * step) / steps,
      lon: from.lon + ((to.lon - from.lon) * step) / steps,
    }));
  });
  stop();
  const timer = setInterval(() => watch.observe({ ...(fixes.shift() ?? destination), timeS: Date.now() / 1000 }), 1000);
  stop = () => clearInterval(timer);
}
