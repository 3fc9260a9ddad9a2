//! A digest of each file that a server starts from. A shared log holds those of its first server.
//!
//! Each is of what a client could ask for, in an order that the files fix. So it does not change with
//! a file's name or form, or with how a release lays things out in memory.

use offramp_map::{Coordinate, Network, polyline};
use prost::Message;
use xxhash_rust::xxh3::Xxh3;

use super::anchors;
use crate::model::{Dataset, Graph, ScoreLayer};
use crate::store::format::{Kind, SetClosed, SetScore, SetSpeed};
use crate::store::{Basis, Digests};
use crate::wire::{self, quoted, zone_message};

/// No reading of a map's file moves its roads this far.
const SAME_AREA_M: f64 = 1_000.0;

fn digest<B: AsRef<[u8]>>(parts: impl Iterator<Item = B>) -> u64 {
    let mut digest = Xxh3::new();
    parts.for_each(|part| digest.update(part.as_ref()));
    digest.digest()
}

/// `dataset` is the files alone, and `stored` what the log holds.
pub(super) fn of(dataset: &Dataset, stored: &[Kind]) -> Basis {
    let is_near = |at| {
        dataset.graphs().iter().any(|Graph { network, snapper, .. }| {
            snapper.metres_to_road(network, at).is_some_and(|it| it <= SAME_AREA_M)
        })
    };
    let mut on_roads = stored.iter().filter_map(point_on_road).peekable();
    let is_elsewhere = on_roads.peek().is_some() && !on_roads.any(is_near);
    Basis { digests: digests(dataset), is_elsewhere }
}

/// A point that was on a road of the map that a change was made on.
fn point_on_road(change: &Kind) -> Option<Coordinate> {
    match change {
        Kind::PutPlace(put) => anchors::coordinate(put.position.as_ref()?.point),
        Kind::SetClosed(SetClosed { road, .. })
        | Kind::SetSpeed(SetSpeed { road, .. })
        | Kind::SetScore(SetScore { road, .. }) => polyline::decode(&road.line)?.first().copied(),
        Kind::PutClosure(put) => polyline::decode(&put.roads.first()?.road.line)?.first().copied(),
        _ => None,
    }
}

fn digests(dataset: &Dataset) -> Digests {
    let base = dataset.first_graph();
    let network = &base.network;
    let mut basis = Digests::from([
        (Basis::MAP.to_owned(), map(network)),
        (Basis::SNAP_LIMIT.to_owned(), base.snap_limit.0.into()),
    ]);
    // Their order is part of the key, since it gives a request's `profile_index` its meaning.
    for (index, Graph { traveller, network, .. }) in dataset.graphs().iter().enumerate().skip(1) {
        basis.insert(
            format!("{} {traveller}, as number {} of --profile,", Basis::PROFILE, index + 1),
            map(network),
        );
    }
    for layer in &base.layers {
        let mut places = Vec::from_iter(layer.places.places().map(|(_, place)| place));
        places.sort_unstable_by_key(|place| &place.id);
        let places = places
            .into_iter()
            .map(|place| wire::place(network, place).encode_length_delimited_to_vec());
        basis.insert(format!("the layer {}", quoted(&layer.name)), digest(places));
    }
    for ScoreLayer { layer, .. } in &base.safety {
        let scores = network.roads_by_number().iter().map(|&road| [layer.scores().of(road)]);
        basis.insert(format!("the safety layer {}", quoted(layer.name())), digest(scores));
    }
    for (name, layer) in &dataset.zones {
        let mut zones = Vec::from_iter(layer.zones.iter().map(|zone| zone_message(zone)));
        zones.sort_unstable_by(|one, other| one.id.cmp(&other.id));
        let zones = zones.iter().map(Message::encode_length_delimited_to_vec);
        basis.insert(format!("the zone layer {}", quoted(name)), digest(zones));
    }
    basis
}

/// The fingerprint covers the roads, and not their speeds or rules.
fn map(network: &Network) -> u64 {
    let roads = network.roads_by_number().iter().map(|&id| {
        let road = wire::road(network, id);
        let rules = offramp_proto::v1::Road {
            from_junction: 0,
            to_junction: 0,
            line_e7: Vec::new(),
            ..road
        };
        rules.encode_length_delimited_to_vec()
    });
    digest(roads.chain([network.fingerprint().to_le_bytes().to_vec()]))
}
