//! The suite `live`: how soon a change is seen by queries, and by the watchers that it concerns.
//!
//! A real server has its range index and its hierarchy, and keeps changes in memory, so no sync is
//! timed. Half of its watchers use plain exits. The suite works out which of those each change concerns
//! before it makes the change, and fails if another gets a push or one of them gets none.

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
use tokio::net::TcpListener;

use crate::harness::seeded::{self, Random};
use crate::harness::wire::{location, on_wire};
use crate::harness::{Options, Report, Row};
use crate::range::{Case, Places, Setting};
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
}

pub(crate) fn run(options: &Options, report: &mut Report<'_>) -> Result<()> {
    let cases = options.chosen(&["place", "closure"], |name| name)?;
    let setting = CITY.set_up(options)?;
    let places = setting.layer.places().map(|(_, place)| place.clone()).collect();
    let atlas = Atlas::new(setting.network.clone(), vec![PlaceLayer::new(LAYER, places)]);
    let (server, serving) =
        (Server::new(atlas, &offramp::Options::default()), tokio::runtime::Runtime::new()?);
    serving.block_on(server.prepared());
    let listener = serving.block_on(TcpListener::bind("127.0.0.1:0"))?;
    let url = format!("http://{}", listener.local_addr()?);
    serving.spawn(server.serve(listener, std::future::pending()));

    tokio::runtime::Builder::new_current_thread().enable_all().build()?.block_on(async {
        let (client, mut watchers) =
            (Client::connect(&url).await?, Watchers::open(&url, &setting).await?);
        let (network, layer) = (setting.network.clone(), setting.layer.clone());
        let (mut model, rng) =
            (Model { network, layer, index: setting.index()? }, &mut seeded::random());
        let mut told = model.answers(&setting)?;
        for &case in cases {
            let (mut visible, mut pushed) = (Vec::new(), Vec::new());
            for _ in 0..CHANGES.min(setting.origins.len()) {
                let change = model.change(case, rng)?;
                let answers = model.answers(&setting)?;
                let concerned =
                    answers.iter().filter(|&(watcher, answer)| told[watcher] != *answer);
                let concerned: BTreeSet<usize> = concerned.map(|(&watcher, _)| watcher).collect();
                told = answers;

                let (started, changes) =
                    (Instant::now(), vec![pb::Change { change: Some(change) }]);
                let applying = async {
                    client
                        .apply(pb::ApplyRequest { changes, ..Default::default() })
                        .await
                        .map(|_| started.elapsed())
                };
                let (applied, pushes) = tokio::join!(applying, watchers.pushes(&concerned));
                let (applied, pushes) = (applied?, pushes?);
                let reached = pushes
                    .iter()
                    .map(|&(watcher, _)| watcher)
                    .filter(|watcher| told.contains_key(watcher));
                ensure!(
                    reached.collect::<BTreeSet<_>>() == concerned,
                    "a push went to the wrong watchers"
                );
                visible.push(applied);
                pushed.extend(pushes.iter().map(|&(_, arrived)| arrived - started));
            }
            let rows = [Row::of_times("offramp", visible), Row::of_times("push", pushed)];
            report.case(case, &setting.about().replace("queries", "watchers"), &rows)?;
        }
        Ok(())
    })
}

impl Model {
    /// Moves a place, or closes a road, or one time in three reopens one.
    fn change(&mut self, case: &str, rng: &mut Random) -> Result<Change> {
        let (before, at) =
            ((self.network.clone(), self.layer.clone()), seeded::position(&self.network, rng));
        let change = if case == "place" {
            let slot = PlaceId(rng.random_range(0..self.layer.slot_count() as u32));
            let (id, position) =
                (self.layer.place(slot).id.clone(), Some(on_wire(&self.network, at)));
            let moved = Place::new(&id, self.network.coordinate_at(at), Some(at));
            self.layer = self.layer.changed(&self.network, [(slot, Some(moved))].into());
            let place = Some(pb::Place { id, position, ..Default::default() });
            Change::PutPlace(pb::PutPlace { layer: LAYER.into(), place })
        } else {
            let reopened = self.network.closed_roads().next().filter(|_| rng.random_ratio(1, 3));
            let (at, closed) = (
                reopened.map_or(at, |road| Position { road, offset: Mm::ZERO }),
                reopened.is_none(),
            );
            self.network.set_closed(at.road, closed);
            Change::SetClosed(pb::SetClosed { road: location(&self.network, at), closed })
        };
        self.index =
            self.index.mended((&before.0, &before.1), (&self.network, &self.layer), usize::MAX)?;
        Ok(change)
    }

    /// For each watcher that uses plain exits, all that it is told.
    fn answers(&self, setting: &Setting) -> Result<BTreeMap<usize, impl PartialEq + use<>>> {
        let query = RangeQuery::new(&self.network, &self.layer, setting.radius)
            .with_index(Some(&self.index));
        let (workspace, effort) = (&mut RangeWorkspace::default(), &mut Effort::unlimited());
        let plain = setting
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
