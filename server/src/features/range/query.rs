//! A client's query: checked, and then bound to one snapshot.

use std::sync::Arc;

use offramp_engine::Layer;
use offramp_engine::range::{RangeIndex, RangeQuery};
use offramp_map::Mm;
use offramp_proto::v1 as pb;
use tonic::Status;

use crate::context::View;
use crate::metrics::Metrics;
use crate::model::{Graph, LayerId, ProfileId};
use crate::{limits, wire};

/// It also names the range index that serves it best.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Query {
    pub(crate) profile: ProfileId,
    pub(crate) layer: LayerId,
    pub(crate) radius: Mm,
}

/// A query in one snapshot, with the best index that is ready for it.
pub(super) struct BoundQuery {
    pub(super) view: View,
    pub(super) layer: Arc<Layer>,
    pub(super) checked: Query,
    index: Option<Arc<RangeIndex>>,
}

impl Query {
    pub(super) fn new(view: &View, query: Option<&pb::RangeQuery>) -> Result<Self, Status> {
        let query = query.ok_or_else(|| wire::missing("query"))?;
        let radius = match query.within {
            Some(pb::range_query::Within::RadiusM(metres)) => {
                wire::length("query.radius_m", metres)?
            }
            None => return Err(wire::missing("query.radius_m")),
        };
        limits::check("query.radius_m", radius, view.limits.max_radius, "--max-radius")?;
        let layer = wire::place_layer(view.graph(), "query.layer", &query.layer)?.id;
        Ok(Self { profile: view.profile, layer, radius })
    }

    pub(super) fn bind(self, view: View) -> Result<BoundQuery, Status> {
        let dropped = || Status::not_found("the layer has been dropped");
        let layer = Arc::clone(view.graph().places(self.layer).ok_or_else(dropped)?);
        Ok(BoundQuery { index: view.snapshot.index(&self), view, layer, checked: self })
    }
}

impl BoundQuery {
    pub(super) fn graph(&self) -> &Graph {
        self.view.graph()
    }

    pub(super) fn for_engine(&self) -> RangeQuery<'_> {
        RangeQuery::new(&self.graph().network, &self.layer, self.checked.radius)
            .with_index(self.index.as_deref())
    }

    pub(super) fn is_indexed(&self) -> bool {
        self.index.is_some()
    }

    pub(super) fn count_use(&self, metrics: &Metrics) {
        if self.is_indexed() { &metrics.index_hits } else { &metrics.index_misses }.inc();
    }
}
