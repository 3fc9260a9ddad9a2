"""Safe exits with nothing but gRPC, as a model for a language that has no package.

It drives a route at a known position, and asks only on reaching an exit. docs/clients.md says how to run it.
"""

import queue
import sys
from collections.abc import Iterator

import grpc
from offramp.v1 import map_pb2, map_pb2_grpc, range_pb2, range_pb2_grpc, route_pb2, route_pb2_grpc, types_pb2

STEP_MM = 14_000  # A second at 50 km/h.
DEADLINE_S = 30


def at(road: int, offset_mm: int) -> types_pb2.Location:
    return types_pb2.Location(position=types_pb2.Position(road=road, offset_mm=offset_mm))


def steps(route: route_pb2.Route) -> Iterator[tuple[int, int, int]]:
    """Each piece of road between two positions: its number, and the offsets at its ends."""
    for stretch in route.stretches:
        step = STEP_MM if stretch.from_mm < stretch.to_mm else -STEP_MM
        offsets = [*range(stretch.from_mm, stretch.to_mm, step), stretch.to_mm]
        yield from ((stretch.road, start, end) for start, end in zip(offsets, offsets[1:]))


class Watch:
    """The places within a radius. It asks only on reaching an exit."""

    def __init__(self, channel: grpc.Channel, layer: str, radius_m: float, version: types_pb2.DataVersion) -> None:
        self.version = version
        self.query: range_pb2.RangeQuery | None = range_pb2.RangeQuery(layer=layer, radius_m=radius_m)
        self.requests: queue.SimpleQueue[range_pb2.WatchRangeRequest | None] = queue.SimpleQueue()
        self.answers = range_pb2_grpc.RangeServiceStub(channel).WatchRange(iter(self.requests.get, None))
        self.places: dict[int, types_pb2.Place] = {}
        self.result: set[int] = set()
        self.exits: list[range_pb2.Exit] = []
        self.asked = 0

    def drive(self, road: int, start: int, end: int) -> None:
        if self.asked == 0 or any(self.reaches(exit, road, start, end) for exit in self.exits):
            self.ask(at(road, end))

    @staticmethod
    def reaches(exit: range_pb2.Exit, road: int, start: int, end: int) -> bool:
        if exit.direction == types_pb2.DIRECTION_FORWARD:
            return exit.road == road and start < exit.offset_mm <= end
        return exit.road == road and end <= exit.offset_mm < start

    def ask(self, location: types_pb2.Location) -> None:
        self.asked += 1
        request = range_pb2.WatchRangeRequest(
            query=self.query, location=location, sequence=self.asked, min_version=self.version if self.query else None
        )
        self.requests.put(request)
        self.query = None
        # Pushes may come first. An app reads them as they arrive, on a thread of its own.
        for answer in self.answers:
            if answer.HasField("problem"):
                raise RuntimeError(answer.problem.message)
            self.places.update((sent.ref, sent.place) for sent in answer.places)
            self.result = self.result.difference(answer.left).union(answer.entered)
            self.exits = list(answer.region.exits)
            for ref in answer.forgotten:
                del self.places[ref]
            if answer.sequence == self.asked:
                return


def main(channel: grpc.Channel) -> None:
    summary = map_pb2_grpc.MapServiceStub(channel).GetMap(map_pb2.GetMapRequest(), timeout=DEADLINE_S)
    trip = route_pb2.RouteRequest(origin=at(summary.road_count // 3, 0), destination=at(summary.road_count // 2, 0))
    # Road numbers go with the fingerprint of their map.
    trip.min_version.CopyFrom(summary.version)
    way = list(steps(route_pb2_grpc.RouteServiceStub(channel).Route(trip, timeout=DEADLINE_S).route))
    watch = Watch(channel, summary.layers[0].name, 1000, summary.version)
    for road, start, end in way:
        watch.drive(road, start, end)
    print(f"{len(way)} positions, {watch.asked} requests")
    print("at the end:", *sorted(watch.places[ref].id for ref in watch.result))


if __name__ == "__main__":
    with grpc.insecure_channel(sys.argv[1] if sys.argv[1:] else "127.0.0.1:50051") as server:
        main(server)
