//! The 9th DIMACS Challenge's form: arcs in a `.gr` file and coordinates in a `.co` file.
//!
//! Roads are numbered in the order of their first arcs. The counts that a file claims are only
//! checked against what it holds, and never size an allocation.

use std::collections::BTreeSet;
use std::path::Path;

use rustc_hash::FxHashMap;

use super::pair;
use super::rows::{self, fields, number};
use crate::read::ReadError;
use crate::{Coordinate, JunctionId, Mm, Network, NetworkBuilder, NewRoad};

const UNITS_PER_DEGREE: f64 = 1e6;
const WEIGHTS_PER_METRE: f64 = 10.0;

type Junctions = FxHashMap<u64, JunctionId>;

pub(super) fn read(named: &Path) -> Result<Network, ReadError> {
    if named.file_name().is_some_and(|name| name.to_string_lossy().starts_with("USA-road-t.")) {
        let message = "the weights of a -t graph are times, not lengths; use its USA-road-d twin";
        return Err(ReadError::new(named, message));
    }
    let (arcs, nodes) = (pair::member(named, "gr")?, pair::member(named, "co")?);
    let mut builder = NetworkBuilder::new();
    let junctions = read_nodes(&nodes, &mut builder)?;
    for road in read_arcs(&arcs, &junctions)? {
        builder.add_road(road, &[]).map_err(|error| ReadError::new(&arcs, error))?;
    }
    Ok(builder.finish())
}

fn read_nodes(path: &Path, builder: &mut NetworkBuilder) -> Result<Junctions, ReadError> {
    let mut junctions = Junctions::default();
    for_each_record(path, "v", "v id longitude latitude", |[id, lon, lat]| {
        let degrees = |field| {
            let units: i32 = number(field, "a whole number of millionths of a degree")?;
            Ok::<_, String>(f64::from(units) / UNITS_PER_DEGREE)
        };
        let at = Coordinate::new(degrees(lat)?, degrees(lon)?).map_err(|e| e.to_string())?;
        match junctions.insert(number(id, "a node id")?, builder.add_junction(at, None)) {
            Some(_) => Err(format!("node {id} is listed twice")),
            None => Ok(()),
        }
    })?;
    Ok(junctions)
}

/// Each arc makes a one-way road, unless it is the way back along an earlier one.
fn read_arcs(path: &Path, junctions: &Junctions) -> Result<Vec<NewRoad>, ReadError> {
    let mut roads: Vec<NewRoad> = Vec::new();
    let mut unpaired = BTreeSet::new();
    for_each_record(path, "a", "a from to weight", |[from, to, weight]| {
        let junction = |id| {
            let found = junctions.get(&number(id, "a node id")?).copied();
            found.ok_or_else(|| format!("node {id} is not in the .co file"))
        };
        let (from, to) = (junction(from)?, junction(to)?);
        let length = Mm::from_metres(number::<f64>(weight, "a weight")? / WEIGHTS_PER_METRE)
            .ok_or_else(|| format!("weight {weight} is not a length from 0 to 4,294 km"))?;
        let back = (to, from, length);
        if let Some(&(_, first)) = unpaired.range((back, 0)..(back, roads.len())).next() {
            unpaired.remove(&(back, first));
            roads[first].oneway = false;
        } else {
            unpaired.insert(((from, to, length), roads.len()));
            roads.push(NewRoad { length: Some(length), oneway: true, ..NewRoad::new(from, to) });
        }
        Ok(())
    })?;
    Ok(roads)
}

/// Visits the rows that start with `letter`. The `p` row of both files ends with their number.
fn for_each_record(
    path: &Path,
    letter: &str,
    form: &str,
    mut visit: impl FnMut([&str; 3]) -> Result<(), String>,
) -> Result<(), ReadError> {
    let (mut claimed, mut found) = (None, 0_u64);
    rows::for_each(path, |row| {
        if row.starts_with('c') {
            return Ok(());
        }
        if row.starts_with('p') {
            claimed = Some(number(row.split_whitespace().last().unwrap_or(row), "a count")?);
            return Ok(());
        }
        let [first, rest @ ..] = fields::<4>(row, form)?;
        if first != letter {
            return Err(format!("expected a row `{form}`, but found {}", rows::quoted(row)));
        }
        found += 1;
        visit(rest)
    })?;
    match claimed.filter(|&claimed: &u64| claimed != found) {
        Some(claimed) => {
            let hint = if found < claimed { "; is it cut off?" } else { "" };
            let message =
                format!("the p row promises {claimed} rows, but the file has {found}{hint}");
            Err(ReadError::new(path, message))
        }
        None => Ok(()),
    }
}
