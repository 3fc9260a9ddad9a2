//! Turn restrictions: from relations to bans. Each one that binds the profile is used or reported.
//!
//! Relations must be offered before ways, so that their members are known when the ways pass.

mod paths;

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::element::{Body, Element, Kind};
use crate::read::map::profile::{Rules, Sign};
use crate::{Network, RoadId};

/// How many ids a warning gives for each reason.
const EXAMPLES: usize = 3;

#[derive(Default)]
pub(super) struct Restrictions {
    relations: BTreeMap<i64, Relation>,
    /// Each way that a relation names, with `None` if the file lacks it.
    ways: FxHashMap<i64, Option<MemberWay>>,
}

struct Relation {
    sign: Sign,
    from: Vec<i64>,
    via_nodes: Vec<i64>,
    via_ways: Vec<i64>,
    to: Vec<i64>,
}

struct MemberWay {
    /// Its first and last node.
    ends: [Option<i64>; 2],
    roads: Vec<RoadId>,
}

/// Why a restriction is of no use.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Unusable {
    Conditional,
    UnknownKind,
    LacksRole,
    MissingWay,
    NotARoad,
    NoPath,
    Ambiguous,
}

impl Unusable {
    fn reason(self) -> &'static str {
        match self {
            Self::Conditional => "that hold only at times",
            Self::UnknownKind => "of no known kind",
            Self::LacksRole => "without a from, a via and a to",
            Self::MissingWay => "that name a way that the file lacks",
            Self::NotARoad => "on ways that the profile does not use",
            Self::NoPath => "whose members do not join, or run against a one-way",
            Self::Ambiguous => "that could mean several turns",
        }
    }
}

impl Restrictions {
    pub(super) fn offer_relation(&mut self, element: Element<'_>, rules: &Rules) {
        let (Body::Relation(members), Some(sign)) = (element.body, rules.sign(element.tags)) else {
            return;
        };
        let ids = |kind: Kind, role: &str| -> Vec<i64> {
            let named = members.iter().filter(|one| one.kind == kind && one.role == role);
            let mut ids: Vec<i64> = named.map(|member| member.id).collect();
            ids.sort_unstable();
            ids.dedup();
            ids
        };
        let [from, via_ways, to] = ["from", "via", "to"].map(|role| ids(Kind::Way, role));
        self.ways.extend([&from, &via_ways, &to].into_iter().flatten().map(|&id| (id, None)));
        let relation = Relation { sign, from, via_nodes: ids(Kind::Node, "via"), via_ways, to };
        self.relations.entry(element.id).or_insert(relation);
    }

    pub(super) fn offer_way(&mut self, element: Element<'_>) {
        if let (Body::Way(nodes), Some(way)) = (element.body, self.ways.get_mut(&element.id)) {
            let ends = [nodes.first().copied(), nodes.last().copied()];
            way.get_or_insert(MemberWay { ends, roads: Vec::new() });
        }
    }

    pub(super) fn apply(mut self, network: &mut Network, warnings: &mut Vec<String>) {
        for &road in network.roads_by_number() {
            if let Some(Some(way)) = network.osm_way(road).and_then(|id| self.ways.get_mut(&id)) {
                way.roads.push(road);
            }
        }
        let mut unused: BTreeMap<Unusable, Vec<i64>> = BTreeMap::new();
        for (&id, relation) in &self.relations {
            if let Err(why) = self.apply_one(network, relation) {
                unused.entry(why).or_default().push(id);
            }
        }
        warnings.extend(unused.into_iter().map(|(why, ids)| {
            let first: Vec<String> = ids.iter().take(EXAMPLES).map(i64::to_string).collect();
            let (reason, count, first) = (why.reason(), ids.len(), first.join(", "));
            let more = if count > EXAMPLES { ", ..." } else { "" };
            format!("turn restrictions left out {reason}: {count} (relation {first}{more})")
        }));
    }

    /// `no_entry` has several `from` ways and `no_exit` several `to` ways. Any that work are used.
    fn apply_one(&self, network: &mut Network, relation: &Relation) -> Result<(), Unusable> {
        let (turn, only) = match relation.sign {
            Sign::No(turn) => (turn, false),
            Sign::Only(turn) => (turn, true),
            Sign::Conditional => return Err(Unusable::Conditional),
            Sign::Unknown => return Err(Unusable::UnknownKind),
        };
        let via = match (&relation.via_nodes[..], &relation.via_ways[..]) {
            (&[node], []) => paths::Via::Node(node),
            (_, []) => return Err(Unusable::LacksRole),
            (_, ids) => {
                paths::Via::Ways(ids.iter().map(|&id| self.way(id)).collect::<Result<_, _>>()?)
            }
        };
        let (mut found, mut fault) = (Vec::new(), Unusable::LacksRole);
        let pairs =
            relation.from.iter().flat_map(|&from| relation.to.iter().map(move |&to| [from, to]));
        for ends in pairs {
            let [from, to] = ends.map(|id| self.way(id));
            match from.and_then(|from| paths::between(network, from, &via, to?, turn)) {
                Ok(paths) => found.extend(paths),
                Err(why) => fault = why,
            }
        }
        if found.is_empty() {
            return Err(fault);
        }
        network.restrict(&found, only);
        Ok(())
    }

    fn way(&self, id: i64) -> Result<&MemberWay, Unusable> {
        let way = self.ways.get(&id).and_then(Option::as_ref).ok_or(Unusable::MissingWay)?;
        if way.roads.is_empty() { Err(Unusable::NotARoad) } else { Ok(way) }
    }
}
