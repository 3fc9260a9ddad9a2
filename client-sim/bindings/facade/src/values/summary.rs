//! What a server has loaded.

use offramp_client_core::messages as pb;

use super::LatLon;
use super::declare::record;

record! {
    /// What a server has loaded.
    Summary {
        /// Rises with each batch of changes.
        version: u64,
        junction_count: u32,
        road_count: u32,
        /// The corners of the box around all roads.
        south_west: LatLon,
        north_east: LatLon,
        layers: Vec<Layer>,
        zone_layers: Vec<Layer>,
        safety_layers: Vec<String>,
        /// Those that a query or a trip may name. The counts and the corners are the first's.
        profiles: Vec<String>,
    }
}

record! {
    /// A layer, and how many places or zones it has.
    Layer {
        name: String,
        count: u32,
    }
}

impl From<pb::GetMapResponse> for Summary {
    fn from(map: pb::GetMapResponse) -> Self {
        let layers =
            map.layers.into_iter().map(|it| Layer { name: it.name, count: it.place_count });
        let zones =
            map.zone_layers.into_iter().map(|it| Layer { name: it.name, count: it.zone_count });
        Self {
            version: map.version.unwrap_or_default().number,
            junction_count: map.junction_count,
            road_count: map.road_count,
            south_west: map.south_west.unwrap_or_default().into(),
            north_east: map.north_east.unwrap_or_default().into(),
            layers: layers.collect(),
            zone_layers: zones.collect(),
            safety_layers: map.safety_layers.into_iter().map(|layer| layer.name).collect(),
            profiles: map.profiles,
        }
    }
}
