//! A client's query, checked.

use offramp_engine::range::RangeQuery;
use offramp_map::Mm;
use offramp_proto::v1 as pb;
use tonic::Status;

use super::indexes::Shelved;
use crate::snapshot::{LayerId, Snapshot};
use crate::wire;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Query {
    pub(super) layer: LayerId,
    pub(super) radius: Mm,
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
        Ok(Self { layer: snapshot.layer_named("query.layer", &query.layer)?, radius })
    }

    pub(super) fn on<'a>(
        self,
        snapshot: &'a Snapshot,
        index: Option<&'a Shelved>,
    ) -> RangeQuery<'a> {
        RangeQuery::new(&snapshot.network, snapshot.layer(self.layer), self.radius)
            .with_index(index.map(|shelved| &shelved.index))
    }
}
