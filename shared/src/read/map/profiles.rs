//! One map file, read for each of several profiles.

use std::path::Path;

use super::form::Form;
use super::{
    MapFile, MapOptions, Profile, TruckSize, checked, map, not_prepared_for, prepared, road_table,
};
use crate::read::ReadError;
use crate::read::input::Input;

/// Reads a map as [`map`] does, once for each of `profiles` and in their order.
///
/// With none, it gives all that a prepared map holds, and any other map for the profile of the
/// options. Only OpenStreetMap has the tags that tell profiles apart, so another form of map is
/// refused for several profiles, and for a truck.
pub fn maps(
    path: &Path,
    options: &MapOptions,
    profiles: &[Profile],
) -> Result<Vec<MapFile>, ReadError> {
    let input = Input::new(path, road_table::OPTIONS)?;
    if let Some(twice) = (1..profiles.len()).find(|&at| profiles[..at].contains(&profiles[at])) {
        return Err(input.fault(format!("--profile names {} twice", profiles[twice])));
    }
    let form = Form::of(&input.path)?;
    let prepared = form == Form::Prepared && !input.has_options();
    let prepared = prepared.then(|| prepared::File::open(&input.path)).transpose()?;
    let held = prepared.as_ref().map(prepared::File::profiles).transpose()?.unwrap_or_default();
    let profiles = match (profiles, &held[..]) {
        ([], []) => &[options.profile][..],
        ([], held) => held,
        (asked, _) => asked,
    };
    let has_truck = profiles.contains(&Profile::Truck);
    if !held.is_empty() && profiles.iter().any(|asked| !held.contains(asked)) {
        return Err(not_prepared_for(&input.path, &held, profiles));
    }
    if held.is_empty() && !form.has_tags() && (profiles.len() > 1 || has_truck) {
        return Err(input.fault(
            "this map does not say who may use each road; several profiles, or a truck, need an \
             OpenStreetMap file or a map that was prepared from one",
        ));
    }
    if !has_truck && options.truck != TruckSize::default() {
        return Err(input.fault("a truck's size is given, and no truck; add it to --profile"));
    }
    let read = |&profile: &Profile| {
        let options = &MapOptions { profile, ..options.clone() };
        match &prepared {
            Some(file) => {
                checked(&input.path, Form::Prepared, file.read_or_first(options)?, options)
            }
            None => map(path, options),
        }
    };
    profiles.iter().map(read).collect()
}
