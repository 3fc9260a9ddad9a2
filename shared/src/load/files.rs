//! The files that some [`Sources`] name.

use std::path::Path;

use super::Sources;
use super::layer_source::Origin;

impl Sources {
    /// The path of the map, as it was given, and of each layer's file.
    #[doc(hidden)]
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        let places = self.places.iter().filter_map(|layer| match &layer.origin {
            Origin::File(input) => Some(input),
            Origin::Tags(_) | Origin::Random(_) => None,
        });
        let layers = places
            .chain(self.incidents.iter().map(|layer| &layer.input))
            .chain(self.scores.iter().map(|layer| &layer.input))
            .chain(self.zones.iter().map(|layer| &layer.input));
        self.map.as_deref().into_iter().chain(layers.map(|input| &*input.path))
    }
}
