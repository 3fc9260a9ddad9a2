//! Lines as text: the encoded polyline format, at precision 6.

use crate::Coordinate;

const PRECISION: u32 = 6;

/// Encodes a line.
pub fn encode(line: &[Coordinate]) -> String {
    ::polyline::encode_coordinates(line.iter().map(|point| point.point().0), PRECISION)
        .expect("a Coordinate is within the bounds that the format allows")
}

/// Decodes a line, unless the text is malformed.
pub fn decode(text: &str) -> Option<Vec<Coordinate>> {
    let line = ::polyline::decode_polyline(text, PRECISION).ok()?;
    line.coords().map(|point| Coordinate::new(point.y, point.x).ok()).collect()
}
