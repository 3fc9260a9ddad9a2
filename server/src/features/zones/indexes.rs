//! What makes zone routes quick: the hierarchy's costs on roads, and the zone graph in open space.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use offramp_engine::zones::{Alpha, Cover, ZoneMetric, Zones};
use offramp_map::Zone;

use crate::features::planning::{ExtraCosts, RouteTablesSpec};
use crate::indexes::{Budget, Failure, IndexSpec, Snapshot, Upkeep};
use crate::model::{Dataset, Delta, LayerId, ProfileId, Transition};

/// How long a build goes on finding a zone graph's edges. Queries find the rest as they need them.
const PREPARATION: Duration = Duration::from_secs(2);

/// The costs of one layer at one alpha, by length or by time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ZoneCostsSpec {
    pub(crate) profile: ProfileId,
    pub(crate) layer: LayerId,
    pub(crate) alpha: Alpha,
    pub(crate) by_time: bool,
}

impl ZoneCostsSpec {
    pub(super) fn metric<'a>(&self, cover: &'a Cover) -> ZoneMetric<'a> {
        let metric = cover.metric(self.alpha);
        if self.by_time { metric.by_time() } else { metric }
    }
}

impl IndexSpec for ZoneCostsSpec {
    type Index = ExtraCosts;

    const KIND: &'static str = "zone_costs";
    const UPKEEP: Upkeep = Upkeep::Background;

    fn describe(&self, dataset: &Dataset) -> String {
        let found = dataset.zones.iter().find(|(_, layer)| layer.id == self.layer);
        let name = found.map_or("", |(name, _)| name);
        format!("the costs of zone layer {name:?} at alpha {}", self.alpha.value())
    }

    fn layers(&self) -> Vec<LayerId> {
        vec![self.layer]
    }

    fn can_build(&self, snapshot: &Snapshot) -> bool {
        snapshot.has_index(&RouteTablesSpec(self.profile))
    }

    fn build(&self, snapshot: &Snapshot, budget: Budget<'_, '_>) -> Result<ExtraCosts, Failure> {
        let cover = snapshot.dataset.graph(self.profile).cover(self.layer);
        let metric = self.metric(cover.ok_or(Failure::Obsolete)?);
        ExtraCosts::new(snapshot, self.profile, &metric, budget.bytes)
    }

    fn is_outdated_by(&self, delta: &Delta) -> bool {
        let delta = delta.graph(self.profile);
        delta.weights.contains_key(&self.layer)
            || delta.has_closures()
            || self.by_time && delta.has_conditions()
    }

    fn update(
        &self,
        index: &ExtraCosts,
        step: &Transition,
        _: Budget<'_, '_>,
    ) -> Result<ExtraCosts, Failure> {
        let (graph, delta) = (step.after.graph(self.profile), step.delta.graph(self.profile));
        let metric = self.metric(graph.cover(self.layer).ok_or(Failure::Obsolete)?);
        let felt = delta.roads_where(|was, is| self.by_time || was.is_closed != is.is_closed);
        let roads = [felt, delta.weights_of(self.layer)].concat();
        Ok(ExtraCosts { costs: index.costs.mended(&graph.network, &metric, &roads), ..*index })
    }

    fn bytes(index: &ExtraCosts) -> usize {
        index.bytes
    }
}

/// A copy of a layer's zones that is laid on a plane, and keeps the graph edges that queries find.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ZoneGraphSpec(pub(crate) LayerId);

/// The same zones, with no graph.
pub(super) fn copy_of(zones: &Zones) -> Zones {
    zones.changed(BTreeMap::new())
}

impl IndexSpec for ZoneGraphSpec {
    type Index = Zones;

    const KIND: &'static str = "zone_graph";
    const UPKEEP: Upkeep = Upkeep::Background;
    const ADMIT_AFTER: u64 = 1;

    fn describe(&self, _: &Dataset) -> String {
        "a zone graph".into()
    }

    fn layers(&self) -> Vec<LayerId> {
        vec![self.0]
    }

    fn build(&self, snapshot: &Snapshot, _: Budget<'_, '_>) -> Result<Zones, Failure> {
        let zones = copy_of(snapshot.dataset.zone_layer(self.0).ok_or(Failure::Obsolete)?);
        zones.field();
        let started = Instant::now();
        zones.prepare(Alpha::SAFE, || started.elapsed() < PREPARATION);
        Ok(zones)
    }

    fn is_outdated_by(&self, delta: &Delta) -> bool {
        delta.zones.contains_key(&self.0)
    }

    fn update(
        &self,
        index: &Zones,
        step: &Transition,
        _: Budget<'_, '_>,
    ) -> Result<Zones, Failure> {
        let now = step.after.zone_layer(self.0).ok_or(Failure::Obsolete)?;
        let ids = step.delta.zones.get(&self.0).into_iter().flatten();
        let zones = index
            .changed(ids.map(|id| (id.clone(), now.get(id).map(|it| Zone::clone(it)))).collect());
        zones.field();
        Ok(zones)
    }

    fn bytes(index: &Zones) -> usize {
        index.graph_bytes()
    }
}
