//! What is new in a coverage, as a message.

use offramp_map::Mm;
use offramp_map::compact::{self, gaps};
use offramp_proto::v1 as pb;

use super::super::place_set::PlaceSet;
use super::coverage::CoverageDraft;

pub(super) fn of(draft: &CoverageDraft) -> pb::Coverage {
    let mut roads = Vec::from_iter(draft.news.iter().map(|(number, news)| (number.0, news)));
    roads.sort_unstable_by_key(|&(number, _)| number);
    let lists = || roads.iter().map(|(_, news)| news.crossings.as_deref());
    let places = || lists().flatten().flatten().map(|(_, place)| place.0);
    let refs = PlaceSet::from_iter(places()).to_vec();
    let (heads, steps) = compact::write(roads.iter().map(|(_, news)| news.line.as_ref()));
    pb::Coverage {
        restart: draft.restarts,
        in_millimetres: draft.restarts && draft.unit == Mm::ONE,
        replaced_ref_gaps: gaps(draft.replaced.to_vec()),
        road_gaps: gaps(roads.iter().map(|&(number, _)| number)),
        crossing_counts: lists().map(|list| list.map_or(0, |list| 1 + list.len() as u32)).collect(),
        crossing_gaps: lists()
            .flatten()
            .flat_map(|list| gaps(list.iter().map(|it| it.0)))
            .collect(),
        crossing_places: places()
            .map(|place| refs.partition_point(|&it| it < place) as u32)
            .collect(),
        ref_gaps: gaps(refs.iter().copied()),
        lines: (!heads.is_empty()).then_some(pb::Lines { heads, steps }),
    }
}
