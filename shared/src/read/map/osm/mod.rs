//! OpenStreetMap, as PBF or XML.
//!
//! A file is scanned once for each kind of element: relations, which name ways, then ways, which
//! name nodes, then nodes. So the order within the file plays no part, and only the nodes that are
//! needed are ever held.

mod as_features;
mod element;
mod hairpins;
mod no_through;
mod nodes;
mod pbf;
mod places;
mod restrictions;
mod roads;
mod xml;

pub(in crate::read) use self::as_features::{is_osm_xml, osm_features};
use self::element::{Body, Kind, Source};
use self::nodes::Nodes;
pub(super) use self::pbf::Pbf;
use self::places::Places;
use self::restrictions::Restrictions;
use self::roads::Way;
pub(super) use self::xml::Xml;
use super::{MapFile, MapOptions, Profile};
use crate::read::ReadError;

pub(super) fn read(mut source: impl Source, options: &MapOptions) -> Result<MapFile, ReadError> {
    let rules = &options.profile.rules(options.truck);
    let mut places = Places::new(&options.tag_queries);
    let mut restrictions = Restrictions::default();
    source.scan(Kind::Relation, |element| {
        places.offer(element);
        restrictions.offer_relation(element, rules);
    })?;

    let mut ways = Vec::new();
    source.scan(Kind::Way, |element| {
        places.offer(element);
        restrictions.offer_way(element);
        if let (Body::Way(nodes), Some(passage)) = (element.body, rules.passage(element.tags)) {
            let details = rules.details(element.tags, passage.only);
            ways.push(Way { id: element.id, nodes: nodes.to_vec(), passage, details });
        }
    })?;

    let on_roads = ways.iter().flat_map(|way| &way.nodes);
    let mut nodes = Nodes::wanting(on_roads.chain(places.outline_nodes()).copied());
    source.scan(Kind::Node, |element| {
        places.offer(element);
        if let (Body::Node(coordinate), Some(node)) = (element.body, nodes.get_mut(element.id)) {
            node.coordinate = Some(coordinate);
            if !element.tags.0.is_empty() {
                node.access = node.access.max(rules.passing(element.tags));
                node.wait = node.wait.max(rules.wait(element.tags));
            }
        }
    })?;

    let mut warnings = Vec::new();
    let mut network = roads::build(&mut ways, &mut nodes, &mut warnings)
        .map_err(|fault| ReadError::new(source.path(), fault))?;
    no_through::mark(&mut network, &ways, &nodes);
    restrictions.apply(&mut network, &mut warnings);
    if rules.is_vehicle {
        hairpins::ban(&mut network, &ways);
        network.limit_u_turns();
    }
    let tagged = places.finish(&nodes, &mut warnings);
    let truck = (options.profile == Profile::Truck).then_some(options.truck);
    Ok(MapFile { tagged, warnings, profile: Some(options.profile), truck, ..MapFile::new(network) })
}
