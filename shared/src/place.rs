//! Points of interest.

use crate::{Coordinate, Position};

/// A point of interest in a layer.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Place {
    /// Unique within its layer, exactly as its owner wrote it.
    pub id: String,
    /// What to call it. May be empty.
    pub name: String,
    /// Where it stands.
    pub coordinate: Coordinate,
    /// Where it is reached by road, unless no road is near.
    pub position: Option<Position>,
    /// Whatever else its source says of it, as pairs of a distinct key and a value.
    pub properties: Vec<(String, String)>,
}

impl Place {
    /// A place with no name and no properties.
    pub fn new(id: impl Into<String>, coordinate: Coordinate, position: Option<Position>) -> Self {
        Self { id: id.into(), name: String::new(), coordinate, position, properties: Vec::new() }
    }
}
