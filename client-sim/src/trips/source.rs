//! Where a run's ticks come from: drivers on the map, or a file.

use offramp_engine::route::PlainSearch;
use offramp_map::read::TraceFile;
use offramp_map::{Mm, Network};
use rayon::prelude::*;

use super::{DrivableRoads, Driver, PlannedTrip, Tick, Tree, recorded};
use crate::args::{Args, Model};

pub(crate) const DEFAULT_CLIENTS: u32 = 5;
const DEFAULT_TICKS: u32 = 10_000;
/// A search to one destination covers half the map, on average.
const LEAST_FOR_A_TREE: usize = 3;

pub(crate) struct Trips<'a> {
    pub(crate) clients: u32,
    /// Of the client that has most.
    pub(crate) ticks: u32,
    /// Of all clients, if the trips are recorded.
    pub(crate) off_map_ticks: Option<u64>,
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
        Ok(Self {
            clients,
            ticks,
            off_map_ticks: None,
            source: Source::Driven(Box::new(roads), drivers),
        })
    }

    pub(crate) fn recorded(
        args: &Args,
        file: &TraceFile,
        network: &Network,
        snap_limit: Mm,
    ) -> anyhow::Result<Self> {
        let (trips, off_map) = recorded::trips(args, file, network, snap_limit)?;
        Ok(Self {
            clients: trips.len() as u32,
            ticks: trips.iter().map(Vec::len).max().unwrap_or(0) as u32,
            off_map_ticks: Some(off_map as u64),
            source: Source::Recorded(trips.into_iter().map(Vec::into_iter).collect()),
        })
    }

    /// The same trips once more. None of their ticks may have been taken yet.
    pub(crate) fn again(&self, args: &Args, network: &'a Network) -> anyhow::Result<Self> {
        match &self.source {
            Source::Driven(..) => Self::driven(args, network),
            Source::Recorded(trips) => {
                Ok(Self { source: Source::Recorded(trips.clone()), ..*self })
            }
        }
    }

    /// All ticks of each client. None of them may have been taken yet.
    pub(crate) fn plan(&mut self, needs_routes: bool) -> Vec<PlannedTrip> {
        let Source::Driven(roads, drivers) = &mut self.source else {
            let trips = self.next_ticks(self.ticks, None).into_iter();
            return trips.map(|ticks| PlannedTrip::new(ticks, needs_routes)).collect();
        };
        let mut drivers = Vec::from_iter(drivers.iter_mut().enumerate());
        drivers.sort_by_key(|(_, driver)| driver.edge.neighbour.0);
        let drive = |search: &mut PlainSearch, together: &mut [(usize, &mut Driver)]| {
            let Driver { model, edge, .. } = *together[0].1;
            if model == Model::Destinations && together.len() >= LEAST_FOR_A_TREE {
                let tree = Tree::new(roads, edge.neighbour, search);
                together.iter_mut().for_each(|(_, driver)| driver.set_off(roads, &tree));
            }
            Vec::from_iter(together.iter_mut().map(|(client, driver)| {
                let ticks = (0..self.ticks).map(|_| driver.tick(roads, None, search)).collect();
                driver.ahead = Default::default();
                (*client, PlannedTrip::new(ticks, needs_routes))
            }))
        };
        let groups = drivers.par_chunk_by_mut(|a, b| a.1.edge.neighbour == b.1.edge.neighbour);
        let mut trips: Vec<_> =
            groups.map_init(PlainSearch::default, drive).flatten_iter().collect();
        trips.sort_by_key(|&(client, _)| client);
        trips.into_iter().map(|(_, trip)| trip).collect()
    }

    /// Each client's next ticks: `count` of them, unless its recording ends first. With `traffic`, drivers
    /// keep to its speeds.
    pub(crate) fn next_ticks(&mut self, count: u32, traffic: Option<&Network>) -> Vec<Vec<Tick>> {
        match &mut self.source {
            Source::Driven(roads, drivers) => {
                let drive = |search: &mut PlainSearch, driver: &mut Driver| {
                    (0..count).map(|_| driver.tick(roads, traffic, search)).collect()
                };
                drivers.par_iter_mut().map_init(PlainSearch::default, drive).collect()
            }
            Source::Recorded(trips) => {
                trips.iter_mut().map(|trip| trip.take(count as usize).collect()).collect()
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use clap::Parser;
    use offramp_map::testing::Sketch;
    use rand::SeedableRng;
    use rand::rngs::Xoshiro256PlusPlus;

    use super::*;

    #[test]
    fn planned_trips_are_those_that_are_driven_tick_by_tick() {
        let (rng, mut compared) = (&mut Xoshiro256PlusPlus::seed_from_u64(1), 0);
        for needs_routes in [false, true].repeat(15) {
            let map = Sketch::random_with_rules(rng, 12);
            let args = Args::parse_from("sim --clients 40 --ticks 9 --speed 0.1".split(' '));
            let Ok(mut trips) = Trips::driven(&args, &map.network) else { continue };
            let driven = trips.again(&args, &map.network).unwrap().next_ticks(9, None);
            let planned = trips.plan(needs_routes);
            assert_eq!(planned.len(), driven.len());
            for (planned, driven) in planned.iter().zip(driven) {
                assert_eq!(planned.tick_count(), driven.len());
                for (index, tick) in driven.into_iter().enumerate() {
                    let planned = planned.tick(index).unwrap();
                    assert_eq!(planned.position, tick.position, "{map}");
                    assert_eq!(planned.new_route, tick.new_route.filter(|_| needs_routes));
                    compared += 1;
                }
            }
        }
        assert!(compared > 3_000);
    }
}
