"""The client whose calls block. Any thread may use it."""

import weakref
from collections.abc import Callable, Coroutine, Iterable, Iterator
from typing import Any, Self, TypeVar, Unpack

from ._client import (
    BaseClient,
    IsochroneOptions,
    MatrixOptions,
    QueryOptions,
    SafestOptions,
    Settings,
    TraceOptions,
    TripOptions,
    Where,
    location,
    matrix_query,
    trip,
)
from ._error import Error, translated
from ._facade import offramp_facade as native
from ._loop import BackgroundLoop
from ._streams import BaseGuidance, BaseWatch
from ._tokens import serve_blocking
from ._values import (
    Change,
    Contour,
    Directions,
    Fix,
    Freshness,
    Match,
    Matching,
    Matrix,
    Objective,
    Place,
    RoadMap,
    Route,
    SafeNeighbor,
    Sighting,
    Skipped,
    Speed,
    Summary,
    View,
)

T = TypeVar("T")


def _each(loop: BackgroundLoop, next_update: Callable[[], Coroutine[Any, Any, T | None]]) -> Iterator[T]:
    try:
        while update := loop.run(next_update()):
            yield update
    except Error as error:
        # A client that has been closed is just another end.
        if error.code is not native.Code.CANCELLED:
            raise


def _close_loop(stop_client: Callable[[], object], loop: BackgroundLoop) -> None:
    # The client goes first, or it might wake a loop that has closed.
    stop_client()
    loop.close()


class Watch(BaseWatch):
    """A moving query. `for` gives its view now, and again whenever that changes, until it is closed."""

    _client: "Client"

    def settled(self, timeout_s: float | None = None) -> View:
        """Waits until the view is fresh. It fails if the server refuses, or after the client's deadline."""
        view = self.view()
        return view if view.freshness is Freshness.FRESH else self._client._loop.run(self._native.settled(timeout_s))

    def __iter__(self) -> Iterator[View]:
        with translated():
            updates = self._native.updates()
        yield from _each(self._client._loop, updates.next)


class Guidance(BaseGuidance):
    """A trip. `for` gives its directions now, and again whenever the route, its times or freshness change."""

    _client: "Client"

    def settled(self, timeout_s: float | None = None) -> Directions:
        """Waits until the vehicle is on a fresh route. It fails if there is none, or after the client's deadline."""
        return self._client._loop.run(self._native.settled(timeout_s))

    def __iter__(self) -> Iterator[Directions]:
        with translated():
            updates = self._native.updates()
        yield from _each(self._client._loop, updates.next)


class Client(BaseClient):
    """A connection to a server, and a cache that its watches share.

    `url` may be several, with commas between them. It connects when a call needs it to. `token` is a text,
    or a function that fetches a short-lived one: before the first call, and whenever the last is refused.
    """

    def __init__(self, url: str, *, token: str | Callable[[], str] | None = None, **settings: Unpack[Settings]) -> None:
        requests = native.TokenRequests()
        super().__init__(url, requests if callable(token) else token, settings)
        self._loop = BackgroundLoop()
        self._close_loop = weakref.finalize(self, _close_loop, self._stop, self._loop)
        if callable(token):
            self._loop.start(serve_blocking(requests, token))

    def watch(self, layer: str, *, road_map: RoadMap | None = None, **query: Unpack[QueryOptions]) -> Watch:
        """Starts a moving query. It has a result once it has been given a fix."""
        return Watch(self._watch(layer, road_map, query), self)

    def follow(
        self, origin: Where, destination: Where, objective: Objective | None = None, **options: Unpack[TripOptions]
    ) -> Guidance:
        """Starts a trip whose route the server keeps current, with the vehicle at its origin."""
        return Guidance(self._follow(trip(origin, destination, objective, options)), self)

    def range(self, at: Where, layer: str, **query: Unpack[QueryOptions]) -> list[Match]:
        """Answers a query once, best first."""
        return self._loop.run(self._native.range(native.Query(layer=layer, **query), location(at)))

    def route(
        self, origin: Where, destination: Where, objective: Objective | None = None, **options: Unpack[TripOptions]
    ) -> Route:
        """The best route, which is the fastest unless an objective is given."""
        return self._loop.run(self._native.route(trip(origin, destination, objective, options)))

    def safest_nearby(
        self, origin: Where, layer: str, *, safety: str, count: int, **options: Unpack[SafestOptions]
    ) -> list[SafeNeighbor]:
        """The places that can be reached most safely, safest first."""
        query = native.SafestQuery(layer=layer, safety=safety, count=count, **options)
        return self._loop.run(self._native.safest_nearby(query, location(origin)))

    def matrix(
        self, sources: Iterable[Where], targets: Iterable[Where] | None = None, **options: Unpack[MatrixOptions]
    ) -> Matrix:
        """The time and length of the fastest route from each source to each target, or else to each source."""
        return self._loop.run(self._native.matrix(matrix_query(sources, targets, options)))

    def isochrone(self, at: Where, **options: Unpack[IsochroneOptions]) -> list[Contour]:
        """All that can be reached from a location, with a contour for each limit."""
        return self._loop.run(self._native.isochrone(native.IsochroneQuery(**options), location(at)))

    def match_trace(self, fixes: Iterable[Fix], **options: Unpack[TraceOptions]) -> list[Matching]:
        """The routes that a recorded trip took: one, unless it is split where none fits."""
        return self._loop.run(self._native.match_trace(native.Trace(fixes=list(fixes), **options)))

    def apply(self, changes: Iterable[Change], *, idempotency_key: str | None = None) -> int:
        """Applies all of the changes or none, and gives their version. A retry with the same key is applied once."""
        return self._loop.run(self._native.apply(list(changes), idempotency_key))

    def set_traffic(self, speeds: Iterable[Speed], *, ttl_s: float) -> list[Skipped]:
        """Sets the speeds of some roads for a time, and gives the rows that were left out."""
        return self._loop.run(self._native.set_traffic(list(speeds), ttl_s))

    def move_places(
        self, layer: str, sightings: Iterable[Sighting], *, ttl_s: float, gone: Iterable[str] = ()
    ) -> list[Skipped]:
        """Puts vehicles in a layer for a time, removes those that are gone, and gives the sightings left out."""
        return self._loop.run(self._native.move_places(layer, list(sightings), ttl_s, list(gone)))

    def summary(self) -> Summary:
        """What the server has loaded."""
        return self._loop.run(self._native.summary())

    def places(self, layer: str) -> list[Place]:
        """Every place of a layer."""
        return self._loop.run(self._native.places(layer))

    def road_map(self) -> RoadMap:
        """Fetches the whole map, which makes answers much smaller for a watch that is given positions."""
        return self._loop.run(self._native.road_map())

    def close(self) -> None:
        super().close()
        self._close_loop()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
