"""The client for asyncio."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable
from typing import Self, TypeVar, Unpack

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
from ._error import translated
from ._facade import offramp_facade as native
from ._streams import BaseGuidance, BaseWatch
from ._tokens import serve_async
from ._values import (
    Change,
    Contour,
    Directions,
    Fix,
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


class AsyncWatch(BaseWatch):
    """A moving query. `async for` gives its view now, and again whenever that changes."""

    async def settled(self, timeout_s: float | None = None) -> View:
        """Waits until the view is fresh. It fails if the server refuses, or after the client's deadline."""
        with translated():
            return await self._native.settled(timeout_s)

    async def __aiter__(self) -> AsyncIterator[View]:
        with translated():
            updates = self._native.updates()
        while view := await updates.next():
            yield view


class AsyncGuidance(BaseGuidance):
    """A trip. `async for` gives its directions now, and again whenever the route, its times or freshness change."""

    async def settled(self, timeout_s: float | None = None) -> Directions:
        """Waits until the vehicle is on a fresh route. It fails if there is none, or after the client's deadline."""
        with translated():
            return await self._native.settled(timeout_s)

    async def __aiter__(self) -> AsyncIterator[Directions]:
        with translated():
            updates = self._native.updates()
        while directions := await updates.next():
            yield directions


class AsyncClient(BaseClient):
    """`Client` for asyncio. A `token` that is a function is an async one, and needs a running loop."""

    def __init__(
        self, url: str, *, token: str | Callable[[], Awaitable[str]] | None = None, **settings: Unpack[Settings]
    ) -> None:
        requests = native.TokenRequests()
        super().__init__(url, requests if callable(token) else token, settings)
        self._serving_tokens: asyncio.Task[None] | None = None
        if callable(token):
            self._serving_tokens = asyncio.get_running_loop().create_task(serve_async(requests, token))

    async def _call(self, call: Awaitable[T]) -> T:
        with translated():
            return await call

    def watch(self, layer: str, *, road_map: RoadMap | None = None, **query: Unpack[QueryOptions]) -> AsyncWatch:
        """See `Client.watch`."""
        return AsyncWatch(self._watch(layer, road_map, query), self)

    def follow(
        self, origin: Where, destination: Where, objective: Objective | None = None, **options: Unpack[TripOptions]
    ) -> AsyncGuidance:
        """See `Client.follow`."""
        return AsyncGuidance(self._follow(trip(origin, destination, objective, options)), self)

    async def range(self, at: Where, layer: str, **query: Unpack[QueryOptions]) -> list[Match]:
        """See `Client.range`."""
        return await self._call(self._native.range(native.Query(layer=layer, **query), location(at)))

    async def route(
        self, origin: Where, destination: Where, objective: Objective | None = None, **options: Unpack[TripOptions]
    ) -> Route:
        """See `Client.route`."""
        return await self._call(self._native.route(trip(origin, destination, objective, options)))

    async def safest_nearby(
        self, origin: Where, layer: str, *, safety: str, count: int, **options: Unpack[SafestOptions]
    ) -> list[SafeNeighbor]:
        """See `Client.safest_nearby`."""
        query = native.SafestQuery(layer=layer, safety=safety, count=count, **options)
        return await self._call(self._native.safest_nearby(query, location(origin)))

    async def matrix(
        self, sources: Iterable[Where], targets: Iterable[Where] | None = None, **options: Unpack[MatrixOptions]
    ) -> Matrix:
        """See `Client.matrix`."""
        return await self._call(self._native.matrix(matrix_query(sources, targets, options)))

    async def isochrone(self, at: Where, **options: Unpack[IsochroneOptions]) -> list[Contour]:
        """See `Client.isochrone`."""
        return await self._call(self._native.isochrone(native.IsochroneQuery(**options), location(at)))

    async def match_trace(self, fixes: Iterable[Fix], **options: Unpack[TraceOptions]) -> list[Matching]:
        """See `Client.match_trace`."""
        return await self._call(self._native.match_trace(native.Trace(fixes=list(fixes), **options)))

    async def apply(self, changes: Iterable[Change], *, idempotency_key: str | None = None) -> int:
        """See `Client.apply`."""
        return await self._call(self._native.apply(list(changes), idempotency_key))

    async def set_traffic(self, speeds: Iterable[Speed], *, ttl_s: float) -> list[Skipped]:
        """See `Client.set_traffic`."""
        return await self._call(self._native.set_traffic(list(speeds), ttl_s))

    async def move_places(
        self, layer: str, sightings: Iterable[Sighting], *, ttl_s: float, gone: Iterable[str] = ()
    ) -> list[Skipped]:
        """See `Client.move_places`."""
        return await self._call(self._native.move_places(layer, list(sightings), ttl_s, list(gone)))

    async def summary(self) -> Summary:
        """See `Client.summary`."""
        return await self._call(self._native.summary())

    async def places(self, layer: str) -> list[Place]:
        """See `Client.places`."""
        return await self._call(self._native.places(layer))

    async def road_map(self) -> RoadMap:
        """See `Client.road_map`."""
        return await self._call(self._native.road_map())

    def close(self) -> None:
        super().close()
        if serving := self._serving_tokens:
            self._serving_tokens = None
            serving.cancel()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        self.close()
