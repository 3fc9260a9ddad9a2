//! Hands over a collection's features one by one. As one tree, JSON takes many times its own size.

use std::fmt;

use serde::de::{DeserializeSeed, Deserializer, Error, MapAccess, SeqAccess, Visitor};
use serde_json::{Map, Value};

type Visit<'a> = dyn FnMut(Value) -> Result<(), String> + 'a;

/// Visits each object of a text: those in a row, in a list, and in a list of `features`. An object
/// with such a list comes after its members, and with the list emptied.
pub(super) fn for_each(text: &str, visit: &mut Visit<'_>) -> Result<(), String> {
    let repaired = text.contains("NaN").then(|| without_nan(text));
    // A reader keeps count of its lines. A slice counts them from its start for each error, and
    // `end` gives one for each object of a row.
    let bytes = repaired.as_deref().unwrap_or(text).as_bytes();
    let mut json = serde_json::Deserializer::from_reader(bytes);
    while json.end().is_err() {
        Objects(visit).deserialize(&mut json).map_err(|error| match error.is_data() {
            true => error.to_string(),
            false => format!("invalid JSON: {error}"),
        })?;
    }
    Ok(())
}

/// Python writes a missing number as `NaN`, which is not JSON. Outside strings, it becomes `null`.
fn without_nan(text: &str) -> String {
    let (mut repaired, mut in_string) = (String::with_capacity(text.len()), false);
    for piece in text.split_inclusive('"') {
        match in_string {
            true => repaired.push_str(piece),
            false => repaired.push_str(&piece.replace("NaN", "null")),
        }
        let backslashes = piece.bytes().rev().skip(1).take_while(|&byte| byte == b'\\').count();
        in_string ^= backslashes % 2 == 0;
    }
    repaired
}

/// It recurses as deep as the JSON, which `serde_json` limits to 128 levels.
struct Objects<'a, 'b>(&'a mut Visit<'b>);

impl<'de> DeserializeSeed<'de> for Objects<'_, '_> {
    type Value = ();

    fn deserialize<Json: Deserializer<'de>>(self, json: Json) -> Result<(), Json::Error> {
        json.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Objects<'_, '_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a GeoJSON object or a list of them")
    }

    fn visit_unit<Fault: Error>(self) -> Result<(), Fault> {
        self.0(Value::Null).map_err(Fault::custom)
    }

    fn visit_seq<List: SeqAccess<'de>>(self, mut list: List) -> Result<(), List::Error> {
        while list.next_element_seed(Objects(self.0))?.is_some() {}
        Ok(())
    }

    fn visit_map<Members: MapAccess<'de>>(
        self,
        mut members: Members,
    ) -> Result<(), Members::Error> {
        let mut object = Map::new();
        while let Some(key) = members.next_key::<String>()? {
            let value = match key.as_str() {
                "features" => {
                    members.next_value_seed(Objects(self.0)).map(|()| Value::Array(Vec::new()))
                }
                _ => members.next_value(),
            };
            object.insert(key, value?);
        }
        self.0(object.into()).map_err(Error::custom)
    }
}
