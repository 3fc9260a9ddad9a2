//! An isochrone that has come in pieces.

use offramp_messages::v1 as pb;

/// Joins the parts of each contour, which follow each other.
pub fn join_contours(parts: &mut Vec<pb::Contour>) {
    parts.dedup_by(|later, whole| {
        let is_part = later.index == whole.index;
        if is_part {
            whole.stretches.append(&mut later.stretches);
            whole.polygons.append(&mut later.polygons);
        }
        is_part
    });
}
