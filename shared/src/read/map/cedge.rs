//! The form of the spatial-database papers: `id x y` rows in a `.cnode` file, and
//! `id from to length` rows in a `.cedge` file. Roads are two-way, and numbered by row.

use std::path::Path;

use rustc_hash::FxHashMap;

use super::pair;
use super::rows::{self, fields, number};
use crate::read::ReadError;
use crate::{Coordinate, JunctionId, Mm, Network, NetworkBuilder, NewRoad};

/// The length of a degree at longitude 0, latitude 0, where a plane is laid.
const METRES_PER_DEGREE: f64 = 111_195.08;

pub(super) fn read(named: &Path, metres_per_unit: Option<f64>) -> Result<Network, ReadError> {
    if let Some(scale) = metres_per_unit.filter(|scale| !(scale.is_finite() && *scale > 0.0)) {
        return Err(ReadError::new(named, format!("metres per unit must be above 0, not {scale}")));
    }
    let (edges, nodes) = (pair::member(named, "cedge")?, pair::member(named, "cnode")?);

    let mut points = Vec::new();
    let mut junctions = FxHashMap::default();
    rows::for_each(&nodes, |row| {
        let [id, x, y] = fields(row, "id x y")?;
        let junction = JunctionId(points.len() as u32);
        if junctions.insert(number::<i64>(id, "a node id")?, junction).is_some() {
            return Err(format!("node {id} is listed twice"));
        }
        points.push([finite(x)?, finite(y)?]);
        Ok(())
    })?;

    let in_degrees = points.iter().all(|&[x, y]| Coordinate::new(y, x).is_ok());
    let plane = metres_per_unit.or((!in_degrees).then_some(1.0));
    let degrees_per_unit = plane.map_or(1.0, |scale| scale / METRES_PER_DEGREE);
    let mut builder = NetworkBuilder::new();
    for [x, y] in points {
        let at = Coordinate::new(y * degrees_per_unit, x * degrees_per_unit).map_err(|_| {
            let message = format!("the point {x} {y} is off the globe; give fewer metres per unit");
            ReadError::new(&nodes, message)
        })?;
        builder.add_junction(at, None);
    }

    rows::for_each(&edges, |row| {
        let [_, from, to, units] = fields(row, "id from to length")?;
        let junction = |id| {
            let found = junctions.get(&number(id, "a node id")?).copied();
            found.ok_or_else(|| format!("node {id} is not in the .cnode file"))
        };
        let mut road = NewRoad::new(junction(from)?, junction(to)?);
        let units = finite(units)?;
        if let Some(scale) = plane {
            let fault = || format!("{units} units are not a length from 0 to 4,294 km");
            road.length = Some(Mm::from_metres(units * scale).ok_or_else(fault)?);
        }
        match builder.add_road(road, &[]) {
            Ok(_) => Ok(()),
            Err(error) => Err(format!("{error}, or give metres per unit if the map is a plane")),
        }
    })?;
    Ok(builder.finish())
}

fn finite(field: &str) -> Result<f64, String> {
    let value: f64 = number(field, "a number such as 12.5")?;
    if value.is_finite() { Ok(value) } else { Err(format!("{value} is not a finite number")) }
}
