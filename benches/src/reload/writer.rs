//! A stream of changes and feeds to one server, all by road number, and the record of what it acknowledged.

use std::collections::{BTreeMap, BTreeSet};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use offramp_client::Client;
use offramp_map::Coordinate;
use offramp_proto::v1 as pb;
use offramp_proto::v1::change::Change;
use rand::{RngExt, SeedableRng};
use tokio::sync::watch;
use tokio::time::interval;
use tonic::Code;

use super::LAYER;
use super::maps::{Maps, NEW, OLD};
use crate::harness::seeded::Random;

/// All writers together write this often.
const GAP: Duration = Duration::from_millis(20);
const VANS: &str = "vans";
/// Longer than any run.
const TTL_S: f64 = 86_400.0;
/// No road has this as its usual speed, and so each is listed.
const KMH: f64 = 7.3;

/// Roads are by their rows. No two writers have a subject in common.
#[derive(Default)]
pub(super) struct Record {
    closed: BTreeSet<u32>,
    slowed: BTreeSet<u32>,
    /// By layer and id. Each is put once, so none can be lost unseen.
    places: BTreeMap<(&'static str, String), u32>,
    batches: u64,
    pub(super) refused: u32,
    pub(super) times: Vec<Duration>,
}

#[derive(Clone, Copy)]
enum Write {
    Closure(bool),
    Place,
    Van,
    Speed,
}

/// It has the roads whose rows leave `index` when divided by `count`.
pub(super) async fn run(
    client: Client,
    maps: Maps,
    (index, count): (usize, usize),
    stopped: watch::Receiver<bool>,
) -> Result<Record> {
    let (mut record, mut which) = (Record::default(), OLD);
    let (rng, mut beat) = (&mut Random::seed_from_u64(index as u64), interval(GAP * count as u32));
    while !*stopped.borrow() {
        let write = [Write::Closure(rng.random()), Write::Place, Write::Van, Write::Speed]
            [rng.random_range(0..4)];
        let row = if let Write::Closure(_) = write {
            maps.closable_road(rng)
        } else {
            maps.lasting_road(rng)
        };
        let Some(road) = Maps::number(which, row).filter(|_| row as usize % count == index) else {
            continue;
        };
        beat.tick().await;
        let (id, started) = (format!("{index}-{}", record.times.len()), Instant::now());
        client.use_map(maps.networks[which].fingerprint());
        match send(&client, write, &id, pb::Position { road, offset_mm: maps.middle(row).offset.0 })
            .await
        {
            Err(error) if error.code() == Some(Code::FailedPrecondition) && which == OLD => {
                (which, record.refused) = (NEW, record.refused + 1);
                continue;
            }
            outcome => {
                ensure!(outcome.context("a write failed")? == 0, "a row of a feed was skipped")
            }
        }
        record.times.push(started.elapsed());
        record.batches += u64::from(matches!(write, Write::Closure(_) | Write::Place));
        match write {
            Write::Closure(true) => _ = record.closed.insert(row),
            Write::Closure(false) => _ = record.closed.remove(&row),
            Write::Place => _ = record.places.insert((LAYER, id), row),
            Write::Van => _ = record.places.insert((VANS, id), row),
            Write::Speed => _ = record.slowed.insert(row),
        }
    }
    Ok(record)
}

/// Gives the number of rows that were skipped.
async fn send(
    client: &Client,
    write: Write,
    id: &str,
    at: pb::Position,
) -> Result<u32, offramp_client::Error> {
    let location = pb::Location { at: Some(pb::location::At::Position(at)), heading_deg: None };
    let change = match write {
        Write::Closure(closed) => Change::SetClosed(pb::SetClosed { road: Some(location), closed }),
        Write::Place => {
            let place = pb::Place { id: id.into(), position: Some(at), ..Default::default() };
            Change::PutPlace(pb::PutPlace { layer: LAYER.into(), place: Some(place) })
        }
        Write::Van => {
            let sightings = vec![pb::Sighting {
                id: id.into(),
                location: Some(location),
                ..Default::default()
            }];
            let feed = pb::MovePlacesRequest {
                layer: VANS.into(),
                sightings,
                ttl_s: TTL_S,
                ..Default::default()
            };
            return Ok(client.move_places(feed).await?.skipped_count);
        }
        Write::Speed => {
            let road = Some(pb::RoadRef { road: Some(pb::road_ref::Road::At(location)) });
            let feed = pb::SetTrafficRequest {
                speeds: vec![pb::Speed { road, kmh: KMH }],
                ttl_s: TTL_S,
                ..Default::default()
            };
            return Ok(client.set_traffic(feed).await?.skipped_count);
        }
    };
    let changes = vec![pb::Change { change: Some(change) }];
    client.apply(pb::ApplyRequest { changes, ..Default::default() }).await.map(|_| 0)
}

impl Record {
    pub(super) fn and(mut self, other: Self) -> Self {
        self.closed.extend(other.closed);
        self.slowed.extend(other.slowed);
        self.places.extend(other.places);
        self.times.extend(other.times);
        Self {
            batches: self.batches + other.batches,
            refused: self.refused + other.refused,
            ..self
        }
    }

    /// By their new numbers.
    pub(super) fn closed(&self) -> BTreeSet<u32> {
        self.closed.iter().filter_map(|&row| Maps::number(NEW, row)).collect()
    }

    /// Checks that a server has the new map, with all that was acknowledged and nothing else.
    pub(super) async fn verify(&self, client: &Client, maps: &Maps) -> Result<()> {
        // The last writes may still be on their way from another server.
        tokio::time::sleep(Duration::from_secs(2)).await;
        let version = client.summary().await?.version.unwrap_or_default();
        ensure!(
            version.map_fingerprint == maps.networks[NEW].fingerprint(),
            "a server has another map"
        );
        ensure!(
            version.number == self.batches,
            "version {} after {} batches",
            version.number,
            self.batches
        );
        let closed = BTreeSet::from_iter(client.closures().await?.iter().map(|road| road.number));
        ensure!(closed == self.closed(), "other roads are closed than were acknowledged");
        let slowed =
            BTreeSet::from_iter(client.speeds().await?.iter().filter_map(|it| Some(it.road?.road)));
        let expected = self.slowed.iter().filter_map(|&row| Maps::number(NEW, row)).collect();
        ensure!(slowed == expected, "other roads are slow than were acknowledged");
        let mut held = BTreeMap::new();
        for layer in [LAYER, VANS] {
            held.extend(
                client.places(layer).await?.into_iter().map(|it| ((layer, it.id), it.coordinate)),
            );
        }
        for (key @ (layer, id), &row) in &self.places {
            let at = held
                .get(key)
                .copied()
                .flatten()
                .with_context(|| format!("{id} of {layer} is lost"))?;
            let off_m = Coordinate::new(at.lat, at.lon)?.metres_to(maps.coordinate(row));
            ensure!(off_m < 0.1, "{id} of {layer} is {off_m} m from where it was put");
        }
        Ok(())
    }
}
