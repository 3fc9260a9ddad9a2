//! Where the first few clients drove, and where they asked.

use offramp_map::Coordinate;

use crate::args::Args;

/// More would make a picture in which nothing can be told apart.
const CLIENTS: usize = 3;
const TICKS: usize = 900;

/// For each tick, where the client was and how many requests it had made before.
#[derive(Clone, Debug, Default)]
pub(crate) struct Track(Option<Vec<(Coordinate, u64)>>);

impl Track {
    /// It keeps nothing unless the report will show it.
    pub(crate) fn of(args: &Args, client: usize) -> Self {
        Self((args.report.is_some() && client < CLIENTS).then(Vec::new))
    }

    pub(crate) fn note(&mut self, requests: u64, at: impl FnOnce() -> Option<Coordinate>) {
        if let Some(ticks) = self.0.as_mut().filter(|ticks| ticks.len() <= TICKS) {
            ticks.extend(at().map(|at| (at, requests)));
        }
    }

    pub(crate) fn line(&self) -> impl Iterator<Item = Coordinate> {
        self.0.iter().flatten().map(|&(at, _)| at)
    }

    pub(crate) fn requests(&self) -> impl Iterator<Item = Coordinate> {
        let pairs = self.0.iter().flat_map(|ticks| ticks.windows(2));
        pairs.filter(|pair| pair[1].1 > pair[0].1).map(|pair| pair[0].0)
    }
}
