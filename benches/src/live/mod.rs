//! The suite `live`: how soon a change is seen by queries, and by the watchers that it concerns.
//!
//! A real server has its range index and its hierarchy, and keeps changes in memory, so no sync is
//! timed. Changes are made with no watcher first. Half of the watchers then use plain exits. The
//! suite works out which of those each change concerns, and fails if another gets a push or one of them
//! gets none.

mod watchers;

use std::collections::{BTreeMap, BTreeSet};
use std::time::Instant;

use anyhow::{Result, ensure};
use offramp::Server;
use offramp_client::Client;
use offramp_engine::range::{RangeIndex, RangeQuery, RangeWorkspace};
use offramp_engine::{Effort, Layer, PlaceId};
use offramp_map::load::{Atlas, PlaceLayer};
use offramp_map::{Mm, Network, Place, Position};
use offramp_proto::v1 as pb;
use offramp_proto::v1::change::Change;
use rand::RngExt;
use rand::seq::IteratorRandom;
use tokio::net::TcpListener;

use crate::harness::seeded::{self, Random};
use crate::harness::wire::{apply, location, on_wire};
use crate::harness::{Options, Report, Row};
use crate::range::{Case, Places, Workload};
use watchers::Watchers;

const CITY: Case = Case {
    name: "city",
    map: Some("USA-road-d.NY.gr.gz"),
    places: Places::OnJunctions { one_in: 100 },
    radius: Mm(3_000_000),
    queries: 10_000,
};
const LAYER: &str = "places";
const CHANGES: usize = 100;

/// The suite's own copy of the data.
struct Model {
    network: Network,
    layer: Layer,
    index: RangeIndex,
    rng: Random,
}

pub(crate) fn run(options: &Options, report: &mut Report<'_>) -> Result<()> {
    let cases = options.chosen(&["place", "move", "closure"], |name| name)?;
    let workload = CITY.set_up(options)?;
    let changes = CHANGES.min(workload.origins.len());
    let places = workload.layer.places().map(|(_, place)| place.clone()).collect();
    let atlas = Atlas::new(workload.network.clone(), vec![PlaceLayer::new(LAYER, places)]);
    let (server, serving) =
        (Server::new(atlas, &offramp::Options::default()), tokio::runtime::Runtime::new()?);
    serving.block_on(server.prepared());
    let listener = serving.block_on(TcpListener::bind("127.0.0.1:0"))?;
    let url = format!("http://{}", listener.local_addr()?);
    serving.spawn(server.serve(listener, std::future::pending()));

    tokio::runtime::Builder::new_current_thread().enable_all().build()?.block_on(async {
        let (client, network, layer) =
            (Client::connect(&url).await?, workload.network.clone(), workload.layer.clone());
        let mut model = Model { network, layer, index: workload.index()?, rng: seeded::random() };
        watchers::await_index(&client, &workload).await?;
        let mut alone = Vec::new();
        for case in &cases {
            let mut times = Vec::new();
            for _ in 0..changes {
                times.push(apply(&client, model.change(case)?).await?);
            }
            alone.push(Row::of_times("offramp", times));
        }

        let mut watchers = Watchers::open(&url, &workload).await?;
        let mut last_sent = model.answers(&workload)?;
        for (case, alone) in cases.into_iter().zip(alone) {
            let (mut watched, mut pushed) = (Vec::new(), Vec::new());
            for _ in 0..changes {
                let (change, answers) = (model.change(case)?, model.answers(&workload)?);
                let concerned =
                    answers.iter().filter(|&(watcher, answer)| last_sent[watcher] != *answer);
                let concerned: BTreeSet<usize> = concerned.map(|(&watcher, _)| watcher).collect();
                last_sent = answers;

                let started = Instant::now();
                let (applied, pushes) =
                    tokio::try_join!(apply(&client, change), watchers.pushes(&concerned))?;
                let reached = pushes
                    .iter()
                    .map(|&(watcher, _)| watcher)
                    .filter(|watcher| last_sent.contains_key(watcher));
                ensure!(
                    reached.collect::<BTreeSet<_>>() == concerned,
                    "a push went to the wrong watchers"
                );
                watched.push(applied);
                pushed.extend(pushes.iter().map(|&(_, arrived)| arrived - started));
            }
            let rows = [alone, Row::of_times("watched", watched), Row::of_times("push", pushed)];
            report.case(case, &workload.about().replace("queries", "watchers"), &rows)?;
        }
        Ok(())
    })
}

impl Model {
    /// One closure in three is a reopening, and half of the changes of `place` are removals.
    fn change(&mut self, case: &str) -> Result<Change> {
        let (before, rng) = ((self.network.clone(), self.layer.clone()), &mut self.rng);
        let at = seeded::position(&self.network, rng);
        let change = if case == "closure" {
            let reopened = self.network.closed_roads().next().filter(|_| rng.random_ratio(1, 3));
            let (at, closed) = (
                reopened.map_or(at, |road| Position { road, offset: Mm::ZERO }),
                reopened.is_none(),
            );
            self.network.set_closed(at.road, closed);
            Change::SetClosed(pb::SetClosed { road: location(&self.network, at), closed })
        } else {
            let old = self.layer.places().choose(rng).filter(|_| case == "move" || rng.random());
            let (new, is_removal) =
                (PlaceId(self.layer.slot_count() as u32), case == "place" && old.is_some());
            let (slot, id) =
                old.map_or((new, format!("new-{}", new.0)), |(slot, old)| (slot, old.id.clone()));
            let place =
                (!is_removal).then(|| Place::new(&id, self.network.coordinate_at(at), Some(at)));
            self.layer = self.layer.changed(&self.network, [(slot, place)].into());
            let (layer, position) = (LAYER.into(), Some(on_wire(&self.network, at)));
            match is_removal {
                true => Change::RemovePlace(pb::RemovePlace { layer, id }),
                false => Change::PutPlace(pb::PutPlace {
                    layer,
                    place: Some(pb::Place { id, position, ..Default::default() }),
                }),
            }
        };
        self.index =
            self.index.mended((&before.0, &before.1), (&self.network, &self.layer), usize::MAX)?;
        Ok(change)
    }

    /// For each watcher that uses plain exits, all that it is told.
    fn answers(&self, workload: &Workload) -> Result<BTreeMap<usize, impl PartialEq + use<>>> {
        let query = RangeQuery::new(&self.network, &self.layer, workload.radius)
            .with_index(Some(&self.index));
        let (workspace, effort) = (&mut RangeWorkspace::default(), &mut Effort::unlimited());
        let plain = workload
            .origins
            .iter()
            .enumerate()
            .filter(|&(watcher, _)| !watchers::looks_ahead(watcher));
        let answers = plain.map(|(watcher, &origin)| {
            let answer = workspace.ask(query, origin, effort)?;
            let places = answer
                .matches()
                .iter()
                .map(|found| (found.place, self.layer.revision_of(found.place)));
            let (places, region) = (BTreeSet::from_iter(places), answer.safe_region(effort)?);
            let exits =
                region.exits().iter().map(|exit| (exit.position, exit.direction, exit.horizon));
            Ok((watcher, (places, BTreeSet::from_iter(exits), region.closed_roads().to_vec())))
        });
        answers.collect()
    }
}
