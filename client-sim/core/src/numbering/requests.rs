//! Where each kind of request holds road numbers.

use offramp_map::Coordinate;
use offramp_messages::v1 as pb;
use offramp_messages::v1::change::Change;
use offramp_messages::v1::location::At;
use offramp_messages::v1::road_ref::Road;

/// The request of a single call that may hold road numbers.
pub trait Numbered: Clone {
    /// A coordinate finds the nearest road if its own has gone. That suits a query, and never a change.
    const IS_QUERY: bool;

    /// Whose numbers they are.
    fn profile(&self) -> &str;
    /// Where their map's fingerprint goes.
    fn min_version(&mut self) -> &mut Option<pb::DataVersion>;
    /// A query's locations.
    fn locations(&mut self) -> impl Iterator<Item = &mut pb::Location> {
        std::iter::empty()
    }
    /// Whether it holds any.
    fn has_numbers(&mut self) -> bool {
        self.locations().any(|&mut it| position(it).is_some())
    }
}

pub(crate) fn position(location: pb::Location) -> Option<pb::Position> {
    match location.at? {
        At::Position(at) => Some(at),
        At::Coordinate(_) => None,
    }
}

/// It keeps the heading of `like`.
pub(crate) fn at_coordinate(at: Coordinate, like: pb::Location) -> pb::Location {
    pb::Location { at: Some(At::Coordinate(pb::LatLon { lat: at.lat(), lon: at.lon() })), ..like }
}

fn is_numbered(location: Option<pb::Location>) -> bool {
    location.and_then(position).is_some()
}

fn is_numbered_road(reference: &pb::RoadRef) -> bool {
    match reference.road {
        Some(Road::Number(_)) => true,
        Some(Road::At(location)) => is_numbered(Some(location)),
        _ => false,
    }
}

fn is_numbered_change(change: &pb::Change) -> bool {
    match &change.change {
        Some(Change::PutPlace(put)) => put.place.as_ref().is_some_and(|it| it.position.is_some()),
        Some(Change::SetClosed(set)) => is_numbered(set.road),
        Some(Change::SetSpeed(set)) => is_numbered(set.road),
        Some(Change::SetSafetyScore(set)) => is_numbered(set.road),
        Some(Change::PutClosure(put)) => put.roads.iter().any(is_numbered_road),
        _ => false,
    }
}

macro_rules! numbered {
    ($request:ty, $it:ident, profile: $profile:expr, locations: $locations:expr) => {
        numbered!($request, $it, true, $profile, fn locations(&mut self) -> impl Iterator<Item = &mut pb::Location> {
            let $it = self;
            $locations
        });
    };
    ($request:ty, $it:ident, has_numbers: $has_numbers:expr) => {
        numbered!($request, $it, false, &$it.profile, fn has_numbers(&mut self) -> bool {
            let $it = self;
            $has_numbers
        });
    };
    ($request:ty, $it:ident, $is_query:literal, $profile:expr, $method:item) => {
        impl Numbered for $request {
            const IS_QUERY: bool = $is_query;

            fn profile(&self) -> &str {
                let $it = self;
                $profile
            }

            fn min_version(&mut self) -> &mut Option<pb::DataVersion> {
                &mut self.min_version
            }

            $method
        }
    };
}

numbered!(pb::RangeRequest, it,
    profile: it.query.as_ref().map_or("", |query| &query.profile),
    locations: it.location.iter_mut());
numbered!(pb::RouteRequest, it,
    profile: &it.profile,
    locations: (it.origin.iter_mut().chain(&mut it.destination))
        .chain(it.via.iter_mut().flat_map(|via| &mut via.location)));
numbered!(pb::SafestNearbyRequest, it, profile: &it.profile, locations: it.origin.iter_mut());
numbered!(pb::MatrixRequest, it,
    profile: &it.profile,
    locations: it.sources.iter_mut().chain(&mut it.targets));
numbered!(pb::IsochroneRequest, it, profile: &it.profile, locations: it.location.iter_mut());
// Only its answer has any.
numbered!(pb::MatchTraceRequest, _it, has_numbers: false);
numbered!(pb::ApplyRequest, it, has_numbers: it.changes.iter().any(is_numbered_change));
numbered!(pb::SetTrafficRequest, it,
    has_numbers: it.speeds.iter().flat_map(|row| &row.road).any(is_numbered_road));
numbered!(pb::MovePlacesRequest, it,
    has_numbers: it.sightings.iter().any(|row| is_numbered(row.location)));
