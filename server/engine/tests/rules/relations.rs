//! Routes at every restriction of the real maps, judged by the relations as the files have them.

use std::collections::HashMap;
use std::fs::File;
use std::io::read_to_string;

use flate2::read::GzDecoder;
use offramp_engine::route::Shortest;
use offramp_map::read::Profile;
use offramp_map::testing::Journey;
use offramp_map::{Link, Mm, Network, Stretch};

use crate::planner::Planner;
use crate::real;

#[derive(Debug, Default)]
struct Relation {
    tags: HashMap<String, String>,
    /// The role, whether it is a way, and the id.
    members: Vec<(String, bool, i64)>,
}

/// A restriction for cars: its ways in order, and its via node if it has one.
#[derive(Debug)]
struct Sign {
    only: bool,
    ways: Vec<i64>,
    node: Option<i64>,
}

fn from_pbf(name: &str) -> Vec<Relation> {
    let mut relations = Vec::new();
    let reader = osmpbf::ElementReader::from_path(real::data("maps").join(name)).unwrap();
    let keep = |element: osmpbf::Element<'_>| {
        let osmpbf::Element::Relation(relation) = element else { return };
        let members = relation.members().map(|one| {
            (
                one.role().unwrap().into(),
                one.member_type == osmpbf::RelMemberType::Way,
                one.member_id,
            )
        });
        let tags = relation.tags().map(|(key, value)| (key.into(), value.into()));
        relations.push(Relation { tags: tags.collect(), members: members.collect() });
    };
    reader.for_each(keep).unwrap();
    relations
}

fn from_xml(name: &str) -> Vec<Relation> {
    let file = File::open(real::data("maps").join(name)).unwrap();
    let text = read_to_string(GzDecoder::new(file)).unwrap();
    let relations = text.split("<relation ").skip(1).map(|body| {
        let mut relation = Relation::default();
        for child in body.split("</relation>").next().unwrap().split('<') {
            let value = |name: &str| {
                let (_, rest) = child.split_once(&format!(" {name}=")).unwrap();
                rest[1..].split(&rest[..1]).next().unwrap().to_owned()
            };
            if child.starts_with("tag ") {
                relation.tags.insert(value("k"), value("v"));
            } else if child.starts_with("member ") {
                let id = value("ref").parse().unwrap();
                relation.members.push((value("role"), value("type") == "way", id));
            }
        }
        relation
    });
    relations.collect()
}

impl Sign {
    fn of(relation: &Relation) -> Option<Self> {
        let tag = |key: &str| relation.tags.get(key).map_or("", String::as_str);
        let (kind, turn) = tag("restriction").split_once('_')?;
        let ids = |role: &str, is_way: bool| -> Vec<i64> {
            let members = relation.members.iter().filter(|one| one.0 == role && one.1 == is_way);
            members.map(|one| one.2).collect()
        };
        let [from, via, to] = ["from", "via", "to"].map(|role| ids(role, true));
        let node = ids("via", false).pop().filter(|_| via.is_empty());
        let binds = tag("type") == "restriction" && !tag("except").contains("motorcar");
        let is_whole = from.len() == 1 && to.len() == 1 && (node.is_some() || !via.is_empty());
        let sign = Self { only: kind == "only", ways: [from, via, to].concat(), node };
        (binds && is_whole && !turn.ends_with("on_red")).then_some(sign)
    }

    /// The links by which `from` arrives at the via, and those by which `to` leaves it.
    fn ends(&self, network: &Network, links: &HashMap<i64, Vec<Link>>) -> [Vec<Link>; 2] {
        let last = self.ways.len() - 1;
        let meets = |junction, way: i64| match self.node {
            Some(_) => network.osm_node(junction) == self.node,
            None => (network.outgoing(junction).iter().chain(network.incoming(junction)))
                .any(|link| network.osm_way(link.road()) == Some(way)),
        };
        let of = |way: i64| links.get(&way).into_iter().flatten().copied();
        let start = |link: &Link| network.road(link.road()).end(link.direction().reversed());
        [
            of(self.ways[0]).filter(|link| meets(link.neighbour, self.ways[1])).collect(),
            of(self.ways[last]).filter(|link| meets(start(link), self.ways[last - 1])).collect(),
        ]
    }

    /// Whether a route that has just come along `from` to the via goes on as it must not.
    fn is_broken_by(&self, network: &Network, rest: &[Stretch]) -> bool {
        let mut ways: Vec<i64> =
            rest.iter().map(|one| network.osm_way(one.road).unwrap()).collect();
        ways.dedup();
        match self.only {
            true => ways.iter().zip(&self.ways[1..]).any(|(taken, signed)| taken != signed),
            false => ways.starts_with(&self.ways[1..]),
        }
    }
}

fn try_every_restriction(name: &str, relations: &[Relation], at_least: usize) {
    let network = &real::network(name, Profile::Car);
    let mut links: HashMap<i64, Vec<Link>> = HashMap::new();
    for &link in network.junctions().flat_map(|junction| network.outgoing(junction)) {
        links.entry(network.osm_way(link.road()).unwrap()).or_default().push(link);
    }
    // With no link at either end nothing can be driven. With several, a way was not split at the
    // via, and the members alone do not say what is banned.
    let mut signs: HashMap<Link, Vec<(Sign, Link)>> = HashMap::new();
    let (mut tried, mut unsplit, mut routes) = (0, 0, 0);
    for sign in relations.iter().filter_map(Sign::of) {
        match sign.ends(network, &links).each_ref().map(Vec::as_slice) {
            [&[first], &[last]] => signs.entry(first).or_default().push((sign, last)),
            [[], _] | [_, []] => {}
            _ => unsplit += 1,
        }
    }

    let mut planner = Planner::new(network);
    let middle = |link: &Link| link.stretch().at(Mm(link.length.0 / 2));
    for (first, (_, last)) in
        signs.iter().flat_map(|(first, own)| own.iter().map(move |one| (first, one)))
    {
        tried += 1;
        let last_junction = network.road(last.road()).end(last.direction().reversed());
        for target in network.outgoing(last_junction) {
            let journey = Journey {
                from: middle(first),
                facing: Some(first.direction()),
                to: middle(target),
            };
            let Some(route) = planner.route(journey, &Shortest) else { continue };
            routes += 1;
            for (index, stretch) in route.stretches.iter().enumerate() {
                let link = network.link(stretch.road, stretch.direction()).unwrap();
                for (sign, _) in signs.get(&link).into_iter().flatten() {
                    let rest = &route.stretches[index + 1..];
                    assert!(!sign.is_broken_by(network, rest), "{name}: {sign:?} by {route:?}");
                }
            }
        }
    }
    println!("{name}: {routes} routes at {tried} restrictions; {unsplit} more on unsplit ways");
    assert!(tried >= at_least && routes > tried);
}

#[test]
#[ignore = "needs ../shared/data"]
fn no_route_makes_a_banned_turn() {
    try_every_restriction("portland.osm.pbf", &from_pbf("portland.osm.pbf"), 600);
    try_every_restriction("moscow.osm.gz", &from_xml("moscow.osm.gz"), 50);
    try_every_restriction("milan.osm.pbf", &from_pbf("milan.osm.pbf"), 1_100);
}
