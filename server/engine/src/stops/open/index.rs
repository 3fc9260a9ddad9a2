//! An R*-tree of a layer's places, and a small second one of those that have changed since.

use std::sync::Arc;

use rstar::primitives::GeomWithData;
use rstar::{ParentNode, RStarInsertionStrategy, RTree, RTreeParams};

use super::sphere::Point;
use crate::{Effort, Interrupted, Layer, PlaceId};

/// The first tree is built anew once more than one place in so many has changed.
const REBUILD_SHARE: usize = 8;

pub(super) type Site = GeomWithData<[f64; 3], PlaceId>;
type Tree = RTree<Site, Fanout>;

#[derive(Debug)]
struct Fanout;

impl RTreeParams for Fanout {
    const MIN_SIZE: usize = 4;
    const MAX_SIZE: usize = 12;
    const REINSERTION_COUNT: usize = 2;
    type DefaultInsertionStrategy = RStarInsertionStrategy;
}

/// Where the places of one revision of a layer are on the globe.
#[derive(Debug)]
pub struct OpenIndex {
    layer: Arc<Layer>,
    /// An earlier revision, and its tree.
    base: (Arc<Layer>, Arc<Tree>),
    changed: Tree,
}

fn tree(layer: &Layer, places: impl Iterator<Item = PlaceId>) -> Tree {
    let site = |id| Some(Site::new(Point::of(layer.get(id)?.coordinate).0, id));
    Tree::bulk_load_with_params(places.filter_map(site).collect())
}

impl OpenIndex {
    /// Indexes every place, whether or not it is near a road.
    pub fn new(layer: Arc<Layer>, effort: &mut Effort<'_>) -> Result<Self, Interrupted> {
        effort.spend(8 * layer.place_count())?;
        let whole = Arc::new(tree(&layer, layer.places().map(|(id, _)| id)));
        Ok(Self { base: (Arc::clone(&layer), whole), layer, changed: Tree::new_with_params() })
    }

    /// The index of another revision of the same layer, at a cost that follows what has changed.
    pub fn mended(&self, layer: Arc<Layer>, effort: &mut Effort<'_>) -> Result<Self, Interrupted> {
        let (base, mut changes) = (&self.base.0, Vec::new());
        for place in layer.changes_since(base) {
            effort.spend(32)?;
            changes.push(place);
        }
        if layer.revision() < base.revision() || changes.len() > base.place_count() / REBUILD_SHARE
        {
            return Self::new(layer, effort);
        }
        Ok(Self { changed: tree(&layer, changes.into_iter()), base: self.base.clone(), layer })
    }

    /// The places that it is of.
    pub fn layer(&self) -> &Arc<Layer> {
        &self.layer
    }

    /// Each tree that holds anything, and the revision after which a change outdates a site in it.
    pub(super) fn roots(&self) -> impl Iterator<Item = (&ParentNode<Site>, u64)> {
        [(&*self.base.1, &self.base.0), (&self.changed, &self.layer)]
            .into_iter()
            .filter(|(tree, _)| tree.size() > 0)
            .map(|(tree, layer)| (tree.root(), layer.revision()))
    }
}
