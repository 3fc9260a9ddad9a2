"""What the blocking and the asyncio client share."""

import weakref
from collections.abc import Iterable
from typing import Any, TypeAlias, TypedDict

from ._error import closed, translated
from ._facade import offramp_facade as native
from ._values import Avoid, Filter, Location, Objective, Position, Prefer, RoadMap, Via

Where: TypeAlias = tuple[float, float] | Position | Location
"""A latitude and a longitude, a point of a road, or a location with a heading."""


class Settings(TypedDict, total=False):
    ca_pem: str | None
    """For https://, trusts these certificates in PEM, and not the system's."""
    deadline_s: float | None
    """How long a single call may take. Default: 30 s."""
    cache_bytes: int | None
    """The most memory that the cache of roads and places takes. Default: 8 MiB."""


class QueryOptions(TypedDict, total=False):
    """A query needs a limit or a count, and may have both."""

    radius_m: float | None
    duration_s: float | None
    nearest: int | None
    soonest: int | None
    filters: list[Filter]
    to_client: bool
    costs: bool
    prefer: Prefer | None
    profile: str
    refresh_s: float | None


class TripOptions(TypedDict, total=False):
    open_space: bool
    """In straight lines, as by air or sea, and not on roads."""
    via: Iterable[Where | Via]
    """Points to pass, in order."""
    profile: str
    """Such as "bike". Default: the server's first."""
    avoid: Avoid | None
    alternatives: int
    """Up to this many routes besides the best."""
    include_steps: bool
    report_safety: str
    """A safety layer, by which to give the route's exposure."""


class SafestOptions(TypedDict, total=False):
    """At most one of the first three. Default: a stretch of 1.5."""

    max_length_m: float | None
    max_stretch: float | None
    caution: float | None
    profile: str
    include_steps: bool


class MatrixOptions(TypedDict, total=False):
    profile: str
    avoid: Avoid | None
    """Only tolls, ferries and motorways."""


class IsochroneOptions(TypedDict, total=False):
    """Up to 16 limits, as either times or distances."""

    durations_s: list[float]
    distances_m: list[float]
    to_client: bool
    """All from which the location can be reached."""
    buffer_m: float | None
    """How far polygons reach from a road. Default: 100 m."""
    include_stretches: bool
    profile: str


class TraceOptions(TypedDict, total=False):
    max_gap_s: float | None
    """A longer time between two fixes splits the trip."""
    profile: str
    include_steps: bool


def location(where: Where) -> Location:
    if isinstance(where, Location):
        return where
    if isinstance(where, Position):
        return Location(position=where)
    lat, lon = where
    return Location(lat=lat, lon=lon)


def trip(origin: Where, destination: Where, objective: Objective | None, options: TripOptions) -> native.Trip:
    via = [it if isinstance(it, Via) else Via(location=location(it)) for it in options.get("via", ())]
    given: dict[str, Any] = {**options, "via": via}
    return native.Trip(origin=location(origin), destination=location(destination), objective=objective, **given)


def matrix_query(
    sources: Iterable[Where], targets: Iterable[Where] | None, options: MatrixOptions
) -> native.MatrixQuery:
    starts = [location(it) for it in sources]
    ends = starts if targets is None else [location(it) for it in targets]
    return native.MatrixQuery(sources=starts, targets=ends, **options)


def _stop(client: native.Client, streams: weakref.WeakSet[native.Watch | native.Guidance]) -> None:
    for stream in list(streams):
        stream.stop()
    client.stop()


class BaseClient:
    def __init__(self, url: str, token: str | native.TokenRequests | None, settings: Settings) -> None:
        fixed, requests = (None, token) if isinstance(token, native.TokenRequests) else (token, None)
        with translated():
            self._open: native.Client | None = native.Client(url, native.Settings(token=fixed, **settings), requests)
        self._streams: weakref.WeakSet[native.Watch | native.Guidance] = weakref.WeakSet()
        # Also at exit, so that nothing calls back into an interpreter that has gone.
        self._stop = weakref.finalize(self, _stop, self._native, self._streams)

    @property
    def _native(self) -> native.Client:
        if self._open is None:
            raise closed()
        return self._open

    def _watch(self, layer: str, road_map: RoadMap | None, options: QueryOptions) -> native.Watch:
        with translated():
            watch = self._native.watch(native.Query(layer=layer, **options), road_map)
        self._streams.add(watch)
        return watch

    def _follow(self, trip: native.Trip) -> native.Guidance:
        with translated():
            guidance = self._native.follow(trip)
        self._streams.add(guidance)
        return guidance

    def use_current_map(self) -> None:
        """Says that the app has dropped its old road numbers, and takes them from the server's present map.

        After a reload, requests with road numbers are refused until this or `road_map` is called.
        """
        self._native.use_current_map()

    def save_cache(self) -> bytes:
        """The cached roads and places, for the next run to load. They show where the user has been."""
        return self._native.save_cache()

    def load_cache(self, saved: bytes) -> None:
        """Adds what was saved. After an error the cache is as it was, and going on is safe."""
        with translated():
            self._native.load_cache(saved)

    def close(self) -> None:
        """Closes every stream, cancels every call, and ends the connection."""
        self._stop()
        self._open = None
