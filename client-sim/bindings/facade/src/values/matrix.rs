//! The times and lengths between many points.

use offramp_client_core::messages as pb;

use super::declare::record;
use super::{Avoid, Location, Problem, Snap};

record! {
    /// The points of a matrix.
    MatrixQuery {
        sources: Vec<Location>,
        targets: Vec<Location>,
        /// As in a trip.
        profile: String = default,
        /// Only tolls, ferries and motorways.
        avoid: Option<Avoid> = default,
    }
}

record! {
    /// Of the fastest routes, with a row for each source. A cell is empty where there is no route.
    Matrix {
        durations_s: Vec<Vec<Option<f64>>>,
        distances_m: Vec<Vec<Option<f64>>>,
        /// Where each point is on the roads, if any is near.
        sources: Vec<Option<Snap>>,
        targets: Vec<Option<Snap>>,
    }
}

impl MatrixQuery {
    pub(crate) fn request(self) -> Result<pb::MatrixRequest, Problem> {
        let messages = |points: Vec<Location>| {
            let each = points.into_iter().map(|it| Ok(it.message()?.unwrap_or_default()));
            each.collect::<Result<_, Problem>>()
        };
        Ok(pb::MatrixRequest {
            sources: messages(self.sources)?,
            targets: messages(self.targets)?,
            profile: self.profile,
            avoid: self.avoid.map(Into::into),
            min_version: None,
        })
    }
}

impl From<pb::MatrixResponse> for Matrix {
    fn from(pb::MatrixResponse { rows, sources, targets, .. }: pb::MatrixResponse) -> Self {
        let (mut durations_s, mut distances_m) = (Vec::new(), Vec::new());
        for row in rows {
            durations_s.push(cells(&row.durations_s));
            distances_m.push(cells(&row.distances_m));
        }
        Self { durations_s, distances_m, sources: snaps(sources), targets: snaps(targets) }
    }
}

fn cells(row: &[f32]) -> Vec<Option<f64>> {
    row.iter().map(|&cell| (cell >= 0.0).then_some(cell.into())).collect()
}

fn snaps(snaps: Vec<pb::Snap>) -> Vec<Option<Snap>> {
    snaps.into_iter().map(|snap| snap.position.is_some().then(|| snap.into())).collect()
}
