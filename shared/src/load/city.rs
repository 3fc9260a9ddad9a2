//! The generated city and its layers, made afresh or from a prepared map.

use super::sources::name_roads;
use super::{Atlas, LoadError, PlaceLayer, Sources, ZoneLayer, safety};
use crate::city::{self, Layers};
use crate::read::{MapFile, Profile, TruckSize};
use crate::safety::Incident;

impl Sources {
    /// The generated city with its layers, to be saved as a prepared map.
    #[doc(hidden)]
    pub fn city(&self) -> Result<MapFile, LoadError> {
        if !city::SIZES.contains(&self.city_junctions) {
            return Err(LoadError::CitySize(self.city_junctions));
        }
        let (network, layers) = city::generate(self.city_junctions, self.city_seed);
        let mut map = MapFile::new(network);
        map.city = Some(layers);
        Ok(map)
    }

    pub(super) fn city_atlas(&self, profiles: &[Profile]) -> Result<Atlas, LoadError> {
        if profiles.len() > 1 || profiles == [Profile::Truck] || self.truck != TruckSize::default()
        {
            let reason = "the generated city does not say who may use each road; several profiles, \
                or a truck, need an OpenStreetMap file as --map";
            return Err(LoadError::Profiles(reason.into()));
        }
        let MapFile { network, city, .. } = self.city()?;
        let size =
            format!("{} junctions, {} roads", network.junction_count(), network.road_count());
        let mut atlas = Atlas::new(network, Vec::new());
        name_roads(&mut atlas, profiles);
        atlas.notes.push(format!("generated city, seed {}: {size}", self.city_seed));
        city.into_iter().for_each(|layers| self.add_city_layers(&mut atlas, layers));
        Ok(atlas)
    }

    /// A layer that is asked for by name takes the place of the city's own.
    pub(super) fn add_city_layers(&self, atlas: &mut Atlas, layers: Layers) {
        let Layers { fuel, food, incidents, parks } = layers;
        atlas.is_generated = true;
        for (name, places) in [("fuel", fuel), ("food", food)] {
            if self.places.iter().all(|asked| asked.name != name) {
                atlas.notes.push(format!("layer {name}: {} generated", places.len()));
                atlas.layers.push(PlaceLayer::new(name, places));
            }
        }
        atlas.zones.push(ZoneLayer::new("parks", parks));
        for ((name, scoring), incidents) in city::scorings().into_iter().zip(incidents) {
            let incidents =
                Vec::from_iter(incidents.iter().filter_map(|&at| Incident::new(at, 1.0)));
            let (layer, count) = scoring.layer(name, &atlas.network, &atlas.snapper, &incidents);
            safety::put(atlas, layer, &format!("{count} incidents generated"));
        }
    }
}
