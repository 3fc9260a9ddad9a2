"""The generated values, under names that a type checker can follow."""

from typing import TypeAlias

from ._error import translated
from ._facade import offramp_facade as native

Avoid: TypeAlias = native.Avoid
Change: TypeAlias = native.Change
Code: TypeAlias = native.Code
Contour: TypeAlias = native.Contour
Directions: TypeAlias = native.Directions
Filter: TypeAlias = native.Filter
Fix: TypeAlias = native.Fix
Freshness: TypeAlias = native.Freshness
Incident: TypeAlias = native.Incident
LatLon: TypeAlias = native.LatLon
Layer: TypeAlias = native.Layer
Leg: TypeAlias = native.Leg
Location: TypeAlias = native.Location
Match: TypeAlias = native.Match
MatchedFix: TypeAlias = native.MatchedFix
Matching: TypeAlias = native.Matching
Matrix: TypeAlias = native.Matrix
Objective: TypeAlias = native.Objective
Place: TypeAlias = native.Place
Platform: TypeAlias = native.Platform
Position: TypeAlias = native.Position
Prefer: TypeAlias = native.Prefer
Problem: TypeAlias = native.Problem
RoadMap: TypeAlias = native.RoadMap
Route: TypeAlias = native.Route
SafeNeighbor: TypeAlias = native.SafeNeighbor
Sighting: TypeAlias = native.Sighting
Skipped: TypeAlias = native.Skipped
Snap: TypeAlias = native.Snap
Speed: TypeAlias = native.Speed
Step: TypeAlias = native.Step
Stop: TypeAlias = native.Stop
Stretch: TypeAlias = native.Stretch
Summary: TypeAlias = native.Summary
Via: TypeAlias = native.Via
View: TypeAlias = native.View
Zone: TypeAlias = native.Zone

Fastest: TypeAlias = native.UniffiEnumVariantObjectiveFastest
Shortest: TypeAlias = native.UniffiEnumVariantObjectiveShortest
Safest: TypeAlias = native.UniffiEnumVariantObjectiveSafest
PreferZones: TypeAlias = native.UniffiEnumVariantObjectivePreferZones
Autonomy: TypeAlias = native.UniffiEnumVariantObjectiveAutonomy
Stops: TypeAlias = native.UniffiEnumVariantObjectiveStops
Cautious: TypeAlias = native.UniffiEnumVariantObjectiveCautious

PutPlace: TypeAlias = native.UniffiEnumVariantChangePutPlace
PatchPlace: TypeAlias = native.UniffiEnumVariantChangePatchPlace
RemovePlace: TypeAlias = native.UniffiEnumVariantChangeRemovePlace
DropLayer: TypeAlias = native.UniffiEnumVariantChangeDropLayer
SetClosed: TypeAlias = native.UniffiEnumVariantChangeSetClosed
SetSpeed: TypeAlias = native.UniffiEnumVariantChangeSetSpeed
SetSafetyScore: TypeAlias = native.UniffiEnumVariantChangeSetSafetyScore
AddIncidents: TypeAlias = native.UniffiEnumVariantChangeAddIncidents
DropSafetyLayer: TypeAlias = native.UniffiEnumVariantChangeDropSafetyLayer
PutZone: TypeAlias = native.UniffiEnumVariantChangePutZone
RemoveZone: TypeAlias = native.UniffiEnumVariantChangeRemoveZone
DropZoneLayer: TypeAlias = native.UniffiEnumVariantChangeDropZoneLayer


def decode_polyline(polyline: str) -> list[LatLon]:
    """The points of a route's line."""
    with translated():
        return native.decode_polyline(polyline)


def _make_like_a_dataclass(name: str, record: type) -> None:
    """A generated record prints none of its fields, and fails if it is compared with another type."""

    def text(self: object) -> str:
        return f"{name}({', '.join(f'{field}={value!r}' for field, value in vars(self).items())})"

    def equals(self: object, other: object) -> bool:
        return type(self) is type(other) and vars(self) == vars(other)

    for method, function in {"__repr__": text, "__str__": text, "__eq__": equals}.items():
        setattr(record, method, function)


for _name, _kind in list(globals().items()):
    if isinstance(_kind, type) and "__eq__" in vars(_kind):
        _make_like_a_dataclass(_name, _kind)
