//! Where a run's ticks come from: drivers on the map, or a file.

use offramp_engine::route::PlainSearch;
use offramp_map::read::TraceFile;
use offramp_map::{Mm, Network, Snapper};
use rayon::prelude::*;

use super::{DrivableRoads, Driver, Tick, recorded};
use crate::args::Args;

pub(crate) const DEFAULT_CLIENTS: u32 = 5;
const DEFAULT_TICKS: u32 = 10_000;

pub(crate) struct Trips<'a> {
    pub(crate) clients: u32,
    /// Of the client that has most.
    pub(crate) ticks: u32,
    source: Source<'a>,
}

enum Source<'a> {
    Driven(Box<DrivableRoads<'a>>, Vec<Driver>),
    Recorded(Vec<std::vec::IntoIter<Tick>>),
}

impl<'a> Trips<'a> {
    pub(crate) fn driven(args: &Args, network: &'a Network) -> anyhow::Result<Self> {
        let roads = DrivableRoads::new(network)?;
        let clients = args.clients.unwrap_or(DEFAULT_CLIENTS);
        let drivers = (0..clients).map(|client| Driver::new(&roads, args, client)).collect();
        let ticks = args.ticks.unwrap_or(DEFAULT_TICKS);
        Ok(Self { clients, ticks, source: Source::Driven(Box::new(roads), drivers) })
    }

    pub(crate) fn recorded(
        args: &Args,
        file: &TraceFile,
        network: &Network,
        snap_limit: Mm,
    ) -> Self {
        let snapper = Snapper::new(network);
        let [most_clients, most_ticks] =
            [args.clients, args.ticks].map(|most| most.unwrap_or(u32::MAX) as usize);
        let trips = file.trips.iter().take(most_clients).map(|trip| {
            recorded::ticks(&trip[..trip.len().min(most_ticks)], network, &snapper, snap_limit)
                .into_iter()
        });
        let trips: Vec<_> = trips.collect();
        let ticks = trips.iter().map(ExactSizeIterator::len).max().unwrap_or(0) as u32;
        Self { clients: trips.len() as u32, ticks, source: Source::Recorded(trips) }
    }

    /// Each client's next ticks: `count` of them, unless its recording ends first.
    pub(crate) fn next_ticks(&mut self, count: u32) -> Vec<Vec<Tick>> {
        match &mut self.source {
            Source::Driven(roads, drivers) => {
                let drive = |search: &mut PlainSearch, driver: &mut Driver| {
                    (0..count).map(|_| driver.tick(roads, search)).collect()
                };
                drivers.par_iter_mut().map_init(PlainSearch::default, drive).collect()
            }
            Source::Recorded(trips) => {
                trips.iter_mut().map(|trip| trip.take(count as usize).collect()).collect()
            }
        }
    }
}
