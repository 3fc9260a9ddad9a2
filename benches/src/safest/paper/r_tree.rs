//! The R-tree method: one search for each place that is within the limit in a straight line.
//!
//! Each search keeps to the ellipse round its two ends, and stops at the kth best risk so far.

use offramp_map::JunctionId;
use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::straight::Straight;
use super::{Expansion, Found, Instance, Query, safest};

/// The places of an instance, by where they are.
#[derive(Debug)]
pub struct RTreeMethod {
    straight: Straight,
    sites: RTree<GeomWithData<[f64; 3], JunctionId>>,
}

impl RTreeMethod {
    /// Indexes an instance's places.
    pub fn new(instance: &Instance<'_>) -> Self {
        let straight = Straight::new(instance.roads.network);
        let sites =
            instance.sites.iter().map(|&site| GeomWithData::new(straight.point(site), site));
        Self { sites: RTree::bulk_load(sites.collect()), straight }
    }

    /// Answers a query on the same instance.
    pub fn nearby<const WORDS: usize>(
        &self,
        instance: &Instance<'_>,
        query: Query,
        search: &mut Expansion<WORDS>,
    ) -> Found<WORDS> {
        let (mut found, limit) = (Found::new(), f64::from(query.limit.0));
        let nearest = self.sites.nearest_neighbor_iter(self.straight.point(query.from));
        for site in nearest
            .map(|site| site.data)
            .take_while(|&site| self.straight.mm(query.from, site) <= limit)
        {
            let kth = found.get(query.k - 1).map(|&(risk, _)| risk);
            search.start(instance, query);
            while let Some(label) =
                search.settle().filter(|label| kth.is_none_or(|kth| label.cost < kth))
            {
                if instance.junction(label.state) == site {
                    instance.collect(&label, &mut found);
                    break;
                }
                search.expand(instance, &label, query.limit, |_, next| {
                    f64::from(next.length.0) + self.straight.mm(instance.junction(next.state), site)
                        <= limit
                });
            }
            found = safest(found, query.k);
        }
        found
    }
}
