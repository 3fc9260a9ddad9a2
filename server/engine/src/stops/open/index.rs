//! An R*-tree of a layer's places, and a small second one of those that have changed since.

use std::sync::Arc;

use rstar::primitives::GeomWithData;
use rstar::{ParentNode, RStarInsertionStrategy, RTree, RTreeNode, RTreeParams};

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
    /// The slots that have changed since then, in order, and the tree of those that hold a place.
    changes: Vec<PlaceId>,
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
        let (base, changed) = ((Arc::clone(&layer), whole), Tree::new_with_params());
        Ok(Self { layer, base, changes: Vec::new(), changed })
    }

    /// Updates it: the index of another revision of the same layer, at a cost that follows what has
    /// changed.
    #[doc(alias = "update")]
    pub fn mended(&self, layer: Arc<Layer>, effort: &mut Effort<'_>) -> Result<Self, Interrupted> {
        if layer.revision() < self.layer.revision() {
            return Self::new(layer, effort);
        }
        let places = Vec::from_iter(layer.changes_since(&self.layer));
        self.updated(layer, &places, effort)
    }

    /// The same for a later revision, given the slots that have changed since this one.
    pub fn updated(
        &self,
        layer: Arc<Layer>,
        places: &[PlaceId],
        effort: &mut Effort<'_>,
    ) -> Result<Self, Interrupted> {
        effort.spend(32 * (self.changes.len() + places.len()))?;
        let mut changes = [&self.changes, places].concat();
        changes.sort_unstable();
        changes.dedup();
        if changes.len() > self.base.0.place_count() / REBUILD_SHARE {
            return Self::new(layer, effort);
        }
        // A slot that is as it was in the first tree must not come a second time.
        changes.retain(|&place| layer.revision_of(place) > self.base.0.revision());
        let changed = tree(&layer, changes.iter().copied());
        Ok(Self { layer, base: self.base.clone(), changes, changed })
    }

    /// About how much memory its trees hold, shared or not.
    pub fn bytes(&self) -> usize {
        // There is an inner node for every few leaves.
        (self.base.1.size() + self.changed.size()) * size_of::<RTreeNode<Site>>() * 3 / 2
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
