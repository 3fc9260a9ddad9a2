//! The R-tree method: one search for each place that is within the limit in a straight line.
//!
//! Each search keeps to the ellipse round its two ends, and stops at the kth best risk so far.

use offramp_map::JunctionId;
use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::straight::Straight;
use super::{Expansion, Found, Query, Scene, safest};

/// The places of a scene, by where they are.
#[derive(Debug)]
pub struct RTreeMethod {
    straight: Straight,
    sites: RTree<GeomWithData<[f64; 3], JunctionId>>,
}

impl RTreeMethod {
    /// Indexes a scene's places.
    pub fn new(scene: &Scene<'_>) -> Self {
        let straight = Straight::new(scene.roads.network);
        let sites = scene.sites.iter().map(|&site| GeomWithData::new(straight.point(site), site));
        Self { sites: RTree::bulk_load(sites.collect()), straight }
    }

    /// Answers a query on the same scene.
    pub fn nearby<const WORDS: usize>(
        &self,
        scene: &Scene<'_>,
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
            search.start(scene, query);
            while let Some(label) =
                search.settle().filter(|label| kth.is_none_or(|kth| label.cost < kth))
            {
                if scene.junction(label.state) == site {
                    scene.collect(&label, &mut found);
                    break;
                }
                search.expand(scene, &label, query.limit, |_, next| {
                    f64::from(next.length.0) + self.straight.mm(scene.junction(next.state), site)
                        <= limit
                });
            }
            found = safest(found, query.k);
        }
        found
    }
}
