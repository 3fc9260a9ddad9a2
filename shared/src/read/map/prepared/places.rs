//! The places that tag queries found at the import. Each keeps its tags, so a narrower query can be
//! answered from them too.

use super::bytes::{Damage, Reader, Writer};
use crate::Place;
use crate::read::TagQuery;
use crate::read::map::tags::Tags;

pub(super) struct Kept {
    query: TagQuery,
    places: Vec<Place>,
}

pub(super) fn write(out: &mut Writer, queries: &[TagQuery], tagged: &[Vec<Place>]) {
    out.list(queries.iter().zip(tagged), |out, (query, places)| {
        out.text(&query.to_string());
        out.list(places, write_place);
    });
}

/// All but its position.
pub(super) fn write_place(out: &mut Writer, place: &Place) {
    out.text(&place.id);
    out.text(&place.name);
    out.coordinate(place.coordinate);
    out.list(&place.properties, |out, (key, value)| {
        out.text(key);
        out.text(value);
    });
}

pub(super) fn read(mut bytes: Reader<'_>) -> Result<Vec<Kept>, Damage> {
    bytes.list(|bytes| {
        let query = bytes.text()?.parse().or(Err(Damage("a tag query is not valid")))?;
        Ok(Kept { query, places: bytes.list(read_place)? })
    })
}

pub(super) fn read_place(bytes: &mut Reader<'_>) -> Result<Place, Damage> {
    let (id, name) = (bytes.text()?, bytes.text()?.to_owned());
    let place = Place::new(id, bytes.coordinate()?, None);
    let mut properties = bytes.list(|bytes| Ok((bytes.text()?.into(), bytes.text()?.into())))?;
    properties.shrink_to_fit();
    Ok(Place { name, properties, ..place })
}

/// What the source file would give for a query, or else why that is not known.
pub(super) fn matching(kept: &[Kept], query: &TagQuery) -> Result<Vec<Place>, String> {
    let Some(Kept { places, .. }) = kept.iter().find(|kept| kept.query.covers(query)) else {
        let others: Vec<String> =
            kept.iter().map(|kept| format!("{:?}", kept.query.to_string())).collect();
        let others = if others.is_empty() { "none".to_owned() } else { others.join(", ") };
        return Err(format!(
            "the places {query} were not kept in this prepared map (it has {others}); import the \
             OpenStreetMap file again with `--keep {query}`"
        ));
    };
    let matched = |place: &Place| {
        let tags = Vec::from_iter(place.properties.iter().map(|(key, value)| (&**key, &**value)));
        Some(Place { properties: query.matched(Tags(&tags))?, ..place.clone() })
    };
    Ok(places.iter().filter_map(matched).collect())
}
