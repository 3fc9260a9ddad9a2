//! The same map and layers, as each of several profiles has them.

use super::{Atlas, LoadError};

/// An [`Atlas`] for each of a server's profiles. There is at least one, their profiles differ, and
/// they have the same layers.
///
/// The first is the default of requests. Its zones are those of all, and the others' are not used.
#[derive(Debug)]
pub struct Atlases {
    pub(super) first: Atlas,
    pub(super) others: Vec<Atlas>,
}

impl Atlases {
    /// Joins atlases that were made apart. Their layers of places and of scores must have the same
    /// names in the same order, and each layer of places the same ids.
    pub fn new(atlases: impl IntoIterator<Item = Atlas>) -> Result<Self, LoadError> {
        let mut atlases = atlases.into_iter();
        let first = atlases.next().ok_or(LoadError::Profiles("there is no profile".into()))?;
        let mut all = Self::from(first);
        for atlas in atlases {
            let (profile, first) = (atlas.profile, all.first.profile);
            if all.iter().any(|earlier| earlier.profile == profile) {
                return Err(LoadError::Profiles(format!("the profile {profile} is given twice")));
            }
            if contents(&atlas) != contents(&all.first) {
                let reason = format!("{profile} has other layers or places than {first}");
                return Err(LoadError::Profiles(reason));
            }
            all.others.push(atlas);
        }
        Ok(all)
    }

    /// In order.
    pub fn iter(&self) -> impl Iterator<Item = &Atlas> {
        std::iter::once(&self.first).chain(&self.others)
    }

    /// The first, and the others in order.
    pub fn into_parts(self) -> (Atlas, Vec<Atlas>) {
        (self.first, self.others)
    }

    pub(super) fn iter_mut(&mut self) -> impl Iterator<Item = &mut Atlas> {
        std::iter::once(&mut self.first).chain(&mut self.others)
    }
}

impl From<Atlas> for Atlases {
    fn from(first: Atlas) -> Self {
        Self { first, others: Vec::new() }
    }
}

/// Each layer's name, with the ids of its places unless it is a safety layer.
fn contents(atlas: &Atlas) -> Vec<(&str, Option<Vec<&str>>)> {
    let places = atlas.layers.iter().map(|layer| {
        let mut ids = Vec::from_iter(layer.places.iter().map(|place| place.id.as_str()));
        ids.sort_unstable();
        (layer.name.as_str(), Some(ids))
    });
    places.chain(atlas.safety.iter().map(|layer| (layer.name(), None))).collect()
}
