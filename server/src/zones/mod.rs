//! Layers of zones: what a snapshot holds of them, their messages, and what is built for them.
//!
//! A layer's cover and its costs always agree with its zones, since a change mends them.

mod builder;
mod message;

use std::collections::BTreeMap;
use std::sync::Arc;

use offramp_engine::route::Costs;
use offramp_engine::zones::{Alpha, Cover, Zones};
use offramp_map::{Network, Zone, load};
use tonic::Status;

pub(crate) use builder::{Demand, start_builder};
pub use message::zone_message;

/// Every layer of zones, by name. These names are apart from those of the layers of places.
#[derive(Clone, Debug, Default)]
pub(crate) struct ZoneLayers {
    pub(crate) by_name: BTreeMap<Arc<str>, ZoneLayer>,
    /// All snapshots share it.
    pub(crate) demand: Arc<Demand>,
}

#[derive(Clone, Debug)]
pub(crate) struct ZoneLayer {
    pub(crate) zones: Arc<Zones>,
    pub(crate) cover: Arc<Cover>,
    /// The hierarchy's costs, for the alphas in steady use.
    pub(crate) costs: BTreeMap<Alpha, Costs>,
}

impl ZoneLayers {
    pub(crate) fn new(network: &Network, layers: Vec<load::ZoneLayer>) -> Self {
        let layer =
            |given: load::ZoneLayer| (given.name.into(), ZoneLayer::new(network, given.zones));
        Self { by_name: layers.into_iter().map(layer).collect(), demand: Arc::default() }
    }

    /// Finds a layer by the name in a request's `field`.
    pub(crate) fn named(&self, field: &str, name: &str) -> Result<&ZoneLayer, Status> {
        let known = self.by_name.keys().map(|name| &**name);
        self.by_name.get(name).ok_or_else(|| crate::wire::unknown(field, "zone layer", name, known))
    }

    /// Brings the costs up to the closures and the zones that differ from an earlier snapshot's.
    pub(crate) fn mend(&mut self, network: &Network, earlier: (&Network, &Self)) {
        for (name, layer) in &mut self.by_name {
            let Some(was) = earlier.1.by_name.get(name) else { continue };
            let mended = |(&alpha, costs)| {
                (alpha, layer.mended_costs(network, alpha, costs, (earlier.0, &was.cover)))
            };
            layer.costs = layer.costs.iter().map(mended).collect();
        }
    }
}

impl ZoneLayer {
    pub(crate) fn new(network: &Network, zones: Vec<Zone>) -> Self {
        let zones = Arc::new(Zones::new(zones));
        Self { cover: Arc::new(Cover::new(network, &zones)), zones, costs: BTreeMap::new() }
    }

    /// Gives each of these ids a new zone, or none. The costs wait for [`ZoneLayers::mend`].
    pub(crate) fn edit(&mut self, network: &Network, edits: BTreeMap<String, Option<Zone>>) {
        let ids: Vec<String> = edits.keys().cloned().collect();
        let zones = Arc::new(self.zones.changed(edits));
        let both = ids.iter().flat_map(|id| [self.zones.get(id), zones.get(id)]);
        let came_or_went: Vec<_> = both.flatten().cloned().collect();
        self.cover = Arc::new(self.cover.mended(network, &zones, &came_or_went));
        self.zones = zones;
    }

    /// Costs that were made for an earlier network and cover, as they are for this layer.
    fn mended_costs(
        &self,
        network: &Network,
        alpha: Alpha,
        costs: &Costs,
        (earlier, cover): (&Network, &Arc<Cover>),
    ) -> Costs {
        let mut roads: Vec<_> = network.closures_since(earlier).collect();
        if !Arc::ptr_eq(cover, &self.cover) {
            roads.extend(self.cover.roads_changed(network, cover));
        }
        costs.mended(network, &self.cover.metric(alpha), &roads)
    }
}
