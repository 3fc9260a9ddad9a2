//! The whole roads whose crossings a stream has been sent, and the [`Region`] that they make.

use offramp_map::compact::{JunctionKey, METRE, sums};
use offramp_map::walk::Joint;
use offramp_map::{JunctionId, Lists, Mm, Network, Position, RoadNumber, Stretch};
use offramp_messages::v1 as pb;
use rustc_hash::{FxHashMap, FxHashSet};

use super::super::crossings;
use super::super::region::{Leg, Region};
use crate::Malformed;
use crate::matching::Geometry;
use crate::sort::{sort, sort_by_key};

/// Where a client looks a road up.
#[derive(Clone, Copy)]
pub(super) enum Roads<'a> {
    /// A junction's key is then its id, as a tag.
    Map(&'a Network),
    Lines(&'a Geometry),
}

#[derive(Debug)]
pub(super) struct Coverage {
    unit: Mm,
    roads: FxHashMap<RoadNumber, Covered>,
}

#[derive(Debug)]
struct Covered {
    ends: [JunctionKey; 2],
    length: Mm,
    /// Each as the larger of the two offsets that it lies between, and a ref.
    crossings: Vec<(Mm, u32)>,
}

impl Roads<'_> {
    fn look_up(self, number: RoadNumber) -> Option<Covered> {
        let (ends, length) = match self {
            Self::Map(map) => {
                let road = map.road(map.road_numbered(number).ok()?);
                (
                    [road.from, road.to].map(|end| JunctionKey { cell: [0; 2], tag: end.0 }),
                    road.length,
                )
            }
            Self::Lines(geometry) => geometry.get(number.0).map(|it| (it.ends, it.stretch.to))?,
        };
        Some(Covered { ends, length, crossings: Vec::new() })
    }

    /// Whether any road that leaves a junction is as `test` says.
    fn any_leaving(self, junction: JunctionKey, test: impl Fn(RoadNumber) -> bool) -> bool {
        match self {
            Self::Map(map) => map
                .outgoing(JunctionId(junction.tag))
                .iter()
                .any(|link| test(map.number(link.road()))),
            Self::Lines(lines) => {
                lines.leaving(junction).iter().any(|lane| test(RoadNumber(lane.key)))
            }
        }
    }
}

impl Coverage {
    pub(super) fn new(in_millimetres: bool) -> Self {
        Self { unit: if in_millimetres { Mm::ONE } else { METRE }, roads: FxHashMap::default() }
    }

    pub(super) fn is_in_millimetres(&self) -> bool {
        self.unit == Mm::ONE
    }

    pub(super) fn refs(&self) -> impl Iterator<Item = u32> {
        self.roads.values().flat_map(|road| &road.crossings).map(|&(_, r#ref)| r#ref)
    }

    pub(super) fn update(
        &mut self,
        news: &pb::Coverage,
        roads: Roads<'_>,
    ) -> Result<(), Malformed> {
        let replaced: FxHashSet<u32> = sums(&news.replaced_ref_gaps).collect();
        for road in self.roads.values_mut().filter(|_| !replaced.is_empty()) {
            road.crossings.retain(|(_, r#ref)| !replaced.contains(r#ref));
        }
        self.add(news, roads).ok_or_else(|| Malformed::new("its crossings do not fit its roads"))
    }

    fn add(&mut self, news: &pb::Coverage, roads: Roads<'_>) -> Option<()> {
        let refs: Vec<u32> = sums(&news.ref_gaps).collect();
        let (mut gaps, mut places) = (&news.crossing_gaps[..], news.crossing_places.iter());
        for (number, count) in sums(&news.road_gaps).map(RoadNumber).zip(&news.crossing_counts) {
            let Some(count) = count.checked_sub(1) else { continue };
            let mut road = self.roads.remove(&number).or_else(|| roads.look_up(number))?;
            for units in sums(gaps.split_off(..count as usize)?) {
                let offset = Some(Mm(units.saturating_mul(self.unit.0)));
                let offset = offset.filter(|offset| (Mm::ONE..=road.length).contains(offset))?;
                road.crossings.push((offset, *refs.get(*places.next()? as usize)?));
            }
            self.roads.insert(number, road);
        }
        let is_whole = gaps.is_empty() && places.next().is_none();
        (is_whole && news.road_gaps.len() == news.crossing_counts.len()).then_some(())
    }

    /// Its roads as a tree of legs, breadth first from an answer's position. With `finds_ends`, the
    /// region knows at which junctions a road that is not covered leads on.
    pub(super) fn region(
        &self,
        origin: Position<RoadNumber>,
        roads: Roads<'_>,
        finds_ends: bool,
    ) -> Result<Region, Malformed> {
        let offset = Mm(origin.offset.0.div_ceil(self.unit.0).saturating_mul(self.unit.0));
        let own = self.roads.get(&origin.road).filter(|own| offset <= own.length);
        let origin =
            Position { offset: if own.is_some() { offset } else { origin.offset }, ..origin };
        // Sorted, so that the tree does not depend on the order of a hash table.
        let ends = self.roads.iter().flat_map(|(&number, road)| road.ends.map(|end| (end, number)));
        let mut touching: Vec<(JunctionKey, RoadNumber)> = ends.collect();
        sort(&mut touching);

        let mut tree = Tree { joints: vec![None], ..Tree::default() };
        for end in own.into_iter().flat_map(|own| [(own, 0), (own, 1)]) {
            tree.add(Joint::ORIGIN, origin, end);
        }
        let (mut walked, mut from) = (FxHashSet::from_iter([origin.road]), Joint(1));
        while let Some(&Some(junction)) = tree.joints.get(from.index()) {
            let here = &touching[touching.partition_point(|&(end, _)| end < junction)..];
            for &(_, number) in here.iter().take_while(|&&(end, _)| end == junction) {
                let road = &self.roads[&number];
                let (offset, end) =
                    if road.ends[0] == junction { (Mm::ZERO, 1) } else { (road.length, 0) };
                if walked.insert(number) {
                    tree.add(from, Position { road: number, offset }, (road, end));
                }
            }
            from.0 += 1;
        }

        for list in 0..tree.crossings.len() {
            sort_by_key(tree.crossings.get_mut(list), |&(along, _)| along);
        }
        let is_end =
            |at| finds_ends && roads.any_leaving(at, |road| !self.roads.contains_key(&road));
        let ends = tree.joint_of.iter().filter(|&(&at, _)| is_end(at)).map(|(_, &joint)| joint);
        let junctions: Vec<_> = match roads {
            Roads::Map(_) => tree.joints.iter().map(|at| Some(JunctionId((*at)?.tag))).collect(),
            Roads::Lines(_) => Vec::new(),
        };
        Region::new(origin, tree.legs, tree.crossings, ends, &junctions)
            .map(|region| region.in_units_of(self.unit))
            .ok_or_else(|| Malformed::new("its roads do not join up"))
    }
}

/// A region in the making.
#[derive(Default)]
struct Tree {
    legs: Vec<Leg>,
    crossings: Lists<(Mm, u32)>,
    /// The junction of each joint but the origin.
    joints: Vec<Option<JunctionKey>>,
    joint_of: FxHashMap<JunctionKey, Joint>,
}

impl Tree {
    /// Adds the leg from a position to the first or the last end of its road.
    fn add(&mut self, from: Joint, start: Position<RoadNumber>, (road, end): (&Covered, usize)) {
        let to = *self.joint_of.entry(road.ends[end]).or_insert_with(|| {
            self.joints.push(Some(road.ends[end]));
            Joint(self.joints.len() as u32 - 1)
        });
        let stretch =
            Stretch { road: start.road, from: start.offset, to: [Mm::ZERO, road.length][end] };
        self.legs.push(Leg { stretch, from, to });
        self.crossings.push(crossings::along(&road.crossings, stretch));
    }
}
