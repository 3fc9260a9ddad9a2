//! A client's query, checked.

use std::sync::Arc;

use offramp_engine::Layer;
use offramp_engine::range::RangeQuery;
use offramp_map::Mm;
use offramp_proto::v1 as pb;
use tonic::Status;

use super::indexes::Demand;
use super::shelf::Shelved;
use crate::state::{LayerId, Snapshot};
use crate::{limits, wire};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Query {
    pub(super) layer: LayerId,
    pub(super) radius: Mm,
}

/// A query in one snapshot, with the best index that is ready for it.
pub(super) struct Scene {
    pub(super) snapshot: Arc<Snapshot>,
    pub(super) layer: Arc<Layer>,
    query: Query,
    index: Option<Shelved>,
}

impl Query {
    pub(super) fn new(snapshot: &Snapshot, query: Option<&pb::RangeQuery>) -> Result<Self, Status> {
        let query = query.ok_or_else(|| wire::missing("query"))?;
        let radius = match query.within {
            Some(pb::range_query::Within::RadiusM(metres)) => {
                wire::length("query.radius_m", metres)?
            }
            None => return Err(wire::missing("query.radius_m")),
        };
        limits::check("query.radius_m", radius, snapshot.limits.max_radius, "--max-radius")?;
        Ok(Self { layer: snapshot.layer_named("query.layer", &query.layer)?.id, radius })
    }

    /// Each call counts as one use of the layer and the radius.
    pub(super) fn in_snapshot(
        self,
        snapshot: &Arc<Snapshot>,
        demand: &Demand,
    ) -> Result<Scene, Status> {
        let dropped = || Status::not_found("the layer has been dropped");
        let layer = Arc::clone(snapshot.layer(self.layer).ok_or_else(dropped)?);
        let index = demand.index_for(&snapshot.range_indexes, self);
        Ok(Scene { snapshot: Arc::clone(snapshot), layer, query: self, index })
    }
}

impl Scene {
    pub(super) fn query(&self) -> RangeQuery<'_> {
        RangeQuery::new(&self.snapshot.network, &self.layer, self.query.radius)
            .with_index(self.index.as_ref().map(|shelved| &*shelved.index))
    }

    pub(super) fn layer_id(&self) -> LayerId {
        self.query.layer
    }

    pub(super) fn is_indexed(&self) -> bool {
        self.index.is_some()
    }
}
