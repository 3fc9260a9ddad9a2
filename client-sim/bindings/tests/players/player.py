"""Carries out the tests' commands with the Python package: blocking, or with `asyncio`. rig.js lists them."""

import asyncio
import inspect
import json
import re
import sys
import urllib.request
from pathlib import Path

import offramp

IS_ASYNC = sys.argv[1:] == ["asyncio"]


async def done(result):
    assert inspect.isawaitable(result) == IS_ASYNC
    return await result if IS_ASYNC else result


def ids(items):
    return [getattr(item, "place", item).id for item in items]


def query_of(words):
    given = dict(word.split("=") for word in words)
    layer, status = given.pop("layer"), given.pop("status", None)
    query = {re.sub("[A-Z]", r"_\g<0>", key).lower(): json.loads(value) for key, value in given.items()}
    return {"layer": layer, "filters": [offramp.Filter(key="status", any_of=[status])] if status else [], **query}


def shown(view):
    if view is None:
        return {"ended": True}
    state = {"freshness": view.freshness.name, "code": view.problem and view.problem.code.name}
    if isinstance(view, offramp.View):
        return {**state, "places": ids(view.places), "seconds": {it.place.id: it.duration_s for it in view.matches}}
    if view.next_step:
        state |= {"next": [view.next_step.kind, view.next_step.instruction], "remainingS": view.remaining_s}
        state |= {"viaReached": view.via_reached, "avoidedM": view.route.avoided_m}
    return {**state, "roads": view.route and [it.road for it in view.route.stretches], "alongM": view.along_m}


class Player:
    client = None

    async def open(self, url, deadline, token_url, _store="", authority=""):
        def fetch():
            return urllib.request.urlopen(token_url).read().decode()

        async def fetch_async():
            return await asyncio.to_thread(fetch)

        if self.client:
            self.client.close()
        kind, token = (offramp.AsyncClient, fetch_async) if IS_ASYNC else (offramp.Client, fetch)
        ca_pem = Path(authority).read_text() if authority else None
        self.client = kind(url, token=token if token_url else None, deadline_s=float(deadline), ca_pem=ca_pem)

    def start(self, stream):
        self.stream, self.updates = stream, aiter(stream) if IS_ASYNC else iter(stream)

    async def watch(self, with_map, *query):
        road_map = await done(self.client.road_map()) if with_map else None
        self.start(self.client.watch(road_map=road_map, **query_of(query)))

    async def follow(self, *ends):
        a, b, c, d = map(float, ends)
        self.start(self.client.follow((a, b), (c, d)))

    async def tour(self, *words: str) -> None:
        a, b, c, d, e, f, lat, lon = map(float, words)
        avoid = offramp.Avoid(zones=[offramp.Zone(centre=offramp.LatLon(lat=lat, lon=lon), radius_m=100)], tolls=True)
        self.start(self.client.follow((a, b), (c, d), via=[(e, f)], avoid=avoid, include_steps=True))

    async def finish(self) -> None:
        self.stream.finish_via()

    async def margin(self, seconds: str) -> None:
        self.stream.set_eta_margin(float(seconds))

    async def jam(self, road: str) -> dict[str, list[int]]:
        inside = offramp.Location(position=offramp.Position(road=int(road), offset_mm=1))
        speeds = [offramp.Speed(kmh=0.5, road=inside), offramp.Speed(kmh=5, from_node=1, to_node=2)]
        return {"skipped": [it.index for it in await done(self.client.set_traffic(speeds, ttl_s=600))]}

    async def van(self, id: str, lat: str, lon: str, gone: str) -> None:
        seen = offramp.Sighting(id=id, location=offramp.Location(lat=float(lat), lon=float(lon)))
        await done(self.client.move_places("vans", [seen], ttl_s=600, gone=[gone]))

    async def choices(self, *ends: str) -> dict[str, list[float]]:
        a, b, c, d = map(float, ends)
        objective = offramp.Cautious(safety="night", caution=0.9)
        route = await done(self.client.route((a, b), (c, d), objective, alternatives=2))
        return {"exposures": [it.exposure_m for it in [route, *route.alternatives]]}

    async def cautious(self, lat: str, lon: str, profile: str) -> dict[str, list[int]]:
        options = {"safety": "night", "count": 3, "caution": 0.9, "profile": profile, "include_steps": True}
        found = await done(self.client.safest_nearby((float(lat), float(lon)), "food", **options))
        return {"steps": [len(it.route.legs[0].steps) for it in found]}

    async def zone(self, *ends: str) -> dict[str, float]:
        a, b, c, d = map(float, ends)
        change = offramp.PutZone(layer="own", id="one", centre=offramp.LatLon(lat=a, lon=b), radius_m=500, alpha=0.1)
        await done(self.client.apply([change]))
        objective = offramp.PreferZones(layer="own", alpha=1, by_time=True)
        route = await done(self.client.route((a, b), (c, d), objective, report_safety="night"))
        return {"costS": route.cost_s, "exposureM": route.exposure_m}

    async def fix(self, lat, lon, time, accuracy):
        accuracy_m, platform = float(accuracy) if accuracy else None, offramp.Platform.BROWSER
        self.stream.observe(float(lat), float(lon), time_s=float(time), accuracy_m=accuracy_m, platform=platform)

    async def move(self, road, offset):
        self.stream.move_to(int(road), int(offset))

    async def view(self):
        return shown(self.stream.view())

    async def settled(self):
        return shown(await done(self.stream.settled()))

    async def next(self):
        return shown(await anext(self.updates, None) if IS_ASYNC else next(self.updates, None))

    async def close(self):
        self.stream.close()

    async def range(self, lat, lon, *query):
        return {"places": ids(await done(self.client.range((float(lat), float(lon)), **query_of(query))))}

    async def route(self, *words):
        a, b, c, d = map(float, words[:4])
        route = await done(self.client.route((a, b), (c, d), offramp.Stops(layer=words[4], count=2)))
        points = len(offramp.decode_polyline(route.polyline))
        return {"lengthM": route.length_m, "places": ids(route.stops), "points": points}

    async def safest(self, lat, lon, layer, safety):
        found = self.client.safest_nearby((float(lat), float(lon)), layer, safety=safety, count=3)
        return {"places": ids(await done(found))}

    async def matrix(self, *ends):
        a, b, c, d = map(float, ends)
        found = await done(self.client.matrix([(a, b), (c, d)], [(c, d), (0, 0)]))
        roads = [snap and snap.position.road for snap in found.targets]
        return {"durationsS": found.durations_s, "distancesM": found.distances_m, "roads": roads}

    async def isochrone(self, lat, lon, seconds):
        options = {"durations_s": [float(seconds), 30], "to_client": True, "include_stretches": True}
        contours = await done(self.client.isochrone((float(lat), float(lon)), **options))
        return {"contours": [[list(map(len, it.polygons)), len(it.stretches), it.polylines[-1]] for it in contours]}

    async def match(self, *words):
        def fix(index):
            lat, lon = map(float, words[2 * index : 2 * index + 2])
            accuracy_m = 7 if index else -1
            return offramp.Fix(
                lat=lat, lon=lon, time_s=20 * index, accuracy_m=accuracy_m, platform=offramp.Platform.IOS
            )

        [found] = await done(self.client.match_trace(map(fix, range(len(words) // 2))))
        return {"lengthM": found.route.length_m, "indexes": [it.index for it in found.fixes]}

    async def patch(self, layer, id, status):
        change = offramp.PatchPlace(layer=layer, id=id, properties={"status": status})
        return {"version": await done(self.client.apply([change]))}

    async def summary(self):
        return {"roadCount": (await done(self.client.summary())).road_count}

    async def places(self, layer):
        return {"places": ids(await done(self.client.places(layer)))}

    async def save(self):
        return {"bytes": list(self.client.save_cache())}

    async def load(self, saved):
        self.client.load_cache(bytes(map(int, saved.split(","))))


async def main():
    player = Player()
    while line := await asyncio.to_thread(sys.stdin.readline):
        name, *words = line.rstrip("\n").split("\t")
        try:
            answer = await getattr(player, name)(*words) or {}
        except offramp.Error as error:
            answer = {"error": error.code.name, "message": error.message}
        print(json.dumps(answer), flush=True)


asyncio.run(main())
