//! The layers of a generated city, which has no other file to keep them in.

use super::bytes::{Damage, Reader, Writer};
use super::places;
use crate::city::Layers;
use crate::{Mm, Network, Place, RoadNumber, Shape, Zone};

pub(super) fn write(out: &mut Writer, network: &Network, layers: &Layers) {
    for layer in [&layers.fuel, &layers.food] {
        out.list(layer, |out, place| {
            places::write_place(out, place);
            out.list(place.position, |out, at| {
                out.u32(network.number(at.road).0);
                out.u32(at.offset.0);
            });
        });
    }
    for incidents in &layers.incidents {
        out.list(incidents, |out, &at| out.coordinate(at));
    }
    out.list(&layers.parks, |out, Zone { id, name, shape, .. }| {
        out.text(id);
        out.text(name);
        let (centre, radius_m) = shape.circle_around();
        out.coordinate(centre);
        out.put(&radius_m.to_le_bytes());
        out.list(shape.polygons(), |out, rings| {
            out.list(rings, |out, ring| out.list(ring, |out, &point| out.coordinate(point)));
        });
    });
}

pub(super) fn read(mut bytes: Reader<'_>, network: &Network) -> Result<Layers, Damage> {
    let place = |bytes: &mut Reader<'_>| {
        let place = places::read_place(bytes)?;
        let mut position = bytes.list(|bytes| {
            let (road, offset) = (RoadNumber(bytes.u32()?), Mm(bytes.u32()?));
            network.position(road, offset).or(Err(Damage("a place is on no road")))
        })?;
        Ok(Place { position: position.pop(), ..place })
    };
    Ok(Layers {
        fuel: bytes.list(place)?,
        food: bytes.list(place)?,
        incidents: [bytes.list(Reader::coordinate)?, bytes.list(Reader::coordinate)?],
        parks: bytes.list(zone)?,
    })
}

fn zone(bytes: &mut Reader<'_>) -> Result<Zone, Damage> {
    let (id, name) = (bytes.text()?, bytes.text()?.to_owned());
    let (centre, radius_m) = (bytes.coordinate()?, f64::from_bits(bytes.u64()?));
    let polygons = bytes.list(|bytes| bytes.list(|bytes| bytes.list(Reader::coordinate)))?;
    let shape = match polygons.is_empty() {
        true => Shape::circle(centre, radius_m),
        false => Shape::of_polygons(polygons),
    };
    Ok(Zone { name, ..Zone::new(id, shape.or(Err(Damage("a zone is not valid")))?) })
}
