// Carries out the tests' commands with the web package, in Node or in a page. rig.js lists them.

const at = (lat, lon) => ({ lat: Number(lat), lon: Number(lon) });
const ids = (items) => items.map((item) => (item.place ?? item).id);

function queryOf(words) {
  const { layer, status, ...rest } = Object.fromEntries(words.map((word) => word.split("=")));
  const query = Object.fromEntries(Object.entries(rest).map(([key, value]) => [key, JSON.parse(value)]));
  return { layer, ...query, filters: status ? [{ key: "status", anyOf: [status] }] : [] };
}

function shown({ freshness, problem, places, matches, route, alongM, nextStep, remainingS, viaReached }) {
  const seconds = matches && Object.fromEntries(matches.map(({ place, durationS }) => [place.id, durationS]));
  const details = places ? { places: ids(places), seconds } : { roads: route?.stretches.map(({ road }) => road), alongM };
  const progress = nextStep && { next: [nextStep.kind, nextStep.instruction], remainingS, viaReached, avoidedM: route.avoidedM };
  return { freshness, code: problem?.code, ...details, ...progress };
}

export function player({ Client, OfframpError, decodePolyline, fixOf }) {
  let client, stream, updates;
  const start = (started) => void ([stream, updates] = [started, started[Symbol.asyncIterator]()]);
  const commands = {
    async open(url, deadlineS, tokenUrl, storeCache) {
      await client?.close();
      const token = tokenUrl ? async () => (await fetch(tokenUrl)).text() : undefined;
      client = await Client.open(url, { token, deadlineS: Number(deadlineS), storeCache: Boolean(storeCache) });
    },
    watch: async (map, ...query) => start(client.watch(queryOf(query), map ? await client.roadMap() : undefined)),
    follow: (a, b, c, d) => start(client.follow({ origin: at(a, b), destination: at(c, d) })),
    tour(a, b, c, d, e, f, g, h) {
      const avoid = { zones: [{ centre: at(g, h), radiusM: 100 }], tolls: true };
      start(client.follow({ origin: at(a, b), destination: at(c, d), via: [{ location: at(e, f) }], avoid, includeSteps: true }));
    },
    finish: () => stream.finishVia(),
    margin: (seconds) => stream.setEtaMargin(Number(seconds)),
    async choices(a, b, c, d) {
      const route = await client.route({ origin: at(a, b), destination: at(c, d), objective: { cautious: { safety: "night", caution: 0.9 } }, alternatives: 2 });
      return { exposures: [route, ...route.alternatives].map((it) => it.exposureM) };
    },
    async cautious(lat, lon, profile) {
      const found = await client.safestNearby({ layer: "food", safety: "night", count: 3, caution: 0.9, profile, includeSteps: true }, at(lat, lon));
      return { steps: found.map(({ route }) => route.legs[0].steps.length) };
    },
    async zone(a, b, c, d) {
      await client.apply([{ putZone: { layer: "own", id: "one", centre: at(a, b), radiusM: 500, alpha: 0.1 } }]);
      const objective = { preferZones: { layer: "own", alpha: 1, byTime: true } };
      const { costS, exposureM } = await client.route({ origin: at(a, b), destination: at(c, d), objective, reportSafety: "night" });
      return { costS, exposureM };
    },
    fix: (lat, lon, time, accuracy) =>
      stream.observe({ ...at(lat, lon), timeS: Number(time), accuracyM: Number(accuracy || NaN), platform: "browser" }),
    async locate(time) {
      const position = await new Promise((resolve, reject) => navigator.geolocation.getCurrentPosition(resolve, reject));
      stream.observe({ ...fixOf(position), timeS: Number(time) });
    },
    move: (road, offset) => stream.moveTo({ road: Number(road), offsetMm: Number(offset) }),
    view: () => shown(stream.view()),
    settled: async () => shown(await stream.settled()),
    next: () => updates.next().then(({ value }) => (value ? shown(value) : { ended: true })),
    close: () => stream.close(),
    range: async (lat, lon, ...query) => ({ places: ids(await client.range(queryOf(query), at(lat, lon))) }),
    async route(a, b, c, d, layer) {
      const route = await client.route({ origin: at(a, b), destination: at(c, d), objective: { stops: { layer, count: 2 } } });
      return { lengthM: route.lengthM, places: ids(route.stops), points: decodePolyline(route.polyline).length };
    },
    safest: async (lat, lon, layer, safety) => ({ places: ids(await client.safestNearby({ layer, safety, count: 3 }, at(lat, lon))) }),
    async matrix(a, b, c, d) {
      const { durationsS, distancesM, targets } = await client.matrix({ sources: [at(a, b), at(c, d)], targets: [at(c, d), at(0, 0)] });
      return { durationsS, distancesM, roads: targets.map((snap) => snap && snap.position.road) };
    },
    async isochrone(lat, lon, seconds) {
      const contours = await client.isochrone({ durationsS: [Number(seconds), 30], toClient: true, includeStretches: true }, at(lat, lon));
      return { contours: contours.map((it) => [it.polygons.map((rings) => rings.length), it.stretches.length, it.polylines.at(-1)]) };
    },
    async match(...words) {
      const fix = (index) => ({ ...at(words[2 * index], words[2 * index + 1]), timeS: 20 * index, accuracyM: index ? 7 : -1, platform: "ios" });
      const [{ route, fixes }] = await client.matchTrace({ fixes: Array.from({ length: words.length / 2 }, (_, index) => fix(index)) });
      return { lengthM: route.lengthM, indexes: fixes.map(({ index }) => index) };
    },
    patch: async (layer, id, status) => ({ version: await client.apply([{ patchPlace: { layer, id, properties: { status } } }]) }),
    summary: async () => ({ roadCount: (await client.summary()).roadCount }),
    places: async (layer) => ({ places: ids(await client.places(layer)) }),
    save: () => ({ bytes: Array.from(client.saveCache()) }),
    load: (bytes) => client.loadCache(Uint8Array.from(bytes.split(","))),
  };
  return async ([name, ...words]) => {
    try {
      return JSON.stringify((await commands[name](...words)) ?? {});
    } catch (error) {
      if (!(error instanceof OfframpError)) throw error;
      return JSON.stringify({ error: error.code, message: error.message });
    }
  };
}
