//! What the safety index holds, and what it takes to update it.

use std::collections::BTreeMap;
use std::sync::Arc;

use anyhow::Result;
use offramp_engine::safety::SafetyIndex;
use offramp_engine::{Effort, Layer, PlaceId};
use offramp_map::Place;
use offramp_map::safety::Scores;

use super::City;
use crate::harness::{Row, clocked, seeded};

const CHANGES: u32 = 20;

/// Adds the mean times for a new place and for a road's new score, each inside the city.
pub(super) fn figures(
    row: Row,
    city: &City,
    index: &SafetyIndex,
    layer: &Arc<Layer>,
    scores: &Scores,
) -> Result<Row> {
    let (network, mut rng, mut means) = (&city.network, seeded::random(), [0.0; 2]);
    for _ in 0..CHANGES {
        let (at, _) = city.junction(&mut rng);
        let place = Place::new("new", network.coordinate_at(at), Some(at));
        let grown = layer
            .changed(network, BTreeMap::from([(PlaceId(layer.slot_count() as u32), Some(place))]));
        let rescored = Scores::new(network, |road| scores.of(road) + u8::from(road == at.road));
        let changes = [(Arc::new(grown), scores.clone()), (Arc::clone(layer), rescored)];
        for ((layer, scores), mean) in changes.into_iter().zip(&mut means) {
            let (updated, millis) =
                clocked(|| index.mended(network, layer, scores, &mut Effort::unlimited()));
            updated?;
            *mean += millis / f64::from(CHANGES);
        }
    }
    Ok(row
        .with("index_bytes", index.bytes())
        .with("update_place_ms", means[0])
        .with("update_score_ms", means[1]))
}
