//! The third scenario: vans report where they are, and dispatchers want those that can reach a pickup soonest.

mod dispatcher;
mod vans;

use std::sync::Arc;

use futures_util::future::try_join_all;
use offramp_map::{Mm, Network};
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;

use crate::args::Args;
use crate::host::Host;
use crate::meter::Meter;
use crate::progress;
use crate::report::Measures;
use crate::trips::{DEFAULT_CLIENTS, DrivableRoads};
use crate::verify::Verifier;
use crate::world::{GRACE, World};
use dispatcher::Dispatcher;
use vans::Vans;

const DEFAULT_TICKS: u32 = 600;
const TICKS_A_PICKUP: u32 = 60;

/// Gives the number of dispatchers, and the measures of polling and of watching.
pub(crate) async fn run(
    args: &Args,
    host: &Host,
    map: &Arc<Network>,
    world: &mut World,
) -> anyhow::Result<(u32, Vec<Measures>)> {
    let mut vans = Vans::new(args, map, args.van_layer())?;
    let outcome = dispatch(args, host, map, world, &mut vans).await;
    let dismissed = vans.dismiss(&host.client).await;
    outcome.and_then(|measures| dismissed.map(|()| measures))
}

async fn dispatch(
    args: &Args,
    host: &Host,
    map: &Arc<Network>,
    world: &mut World,
    vans: &mut Vans<'_>,
) -> anyhow::Result<(u32, Vec<Measures>)> {
    let (roads, clients) = (DrivableRoads::new(map)?, args.clients.unwrap_or(DEFAULT_CLIENTS));
    let mut runs = Vec::new();
    for (name, polls) in [("polling", true), ("watch", false)] {
        let (meter, mut dispatchers) = (Meter::default(), Vec::new());
        let connections = host.connections(&meter, args.connections(clients)).await?;
        for client in connections.into_iter().cycle().zip(0..clients) {
            dispatchers.push(Dispatcher::new(args, (map, args.van_layer()), client, polls).await?);
        }
        runs.push((dispatchers, meter, Measures::new(name)));
    }
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(args.seed);
    let mut any_pickup = || {
        let road = roads.any_edge(&mut rng).link.stretch();
        road.at(Mm(road.length().0 / 2))
    };
    let mut pickups = Vec::from_iter((0..clients).map(|_| any_pickup()));

    let ticks = args.ticks.unwrap_or(DEFAULT_TICKS);
    let bar = progress::bar(ticks.into())?;
    for tick in 0..ticks {
        let (before, _) = host.usage().await?;
        vans.drive(tick, world.traffic(), &host.client).await?;
        tokio::time::sleep(GRACE).await;
        // The work of pushing cannot be told from that of taking the reports.
        if let Some((_, _, watching)) = runs.last_mut() {
            watching.server_cpu_s += (host.usage().await?.0 - before).max(0.0);
        }
        let due = pickups.iter_mut().skip((tick % TICKS_A_PICKUP) as usize);
        due.step_by(TICKS_A_PICKUP as usize).for_each(|pickup| *pickup = any_pickup());
        for (dispatchers, _, measures) in runs.iter_mut().rev() {
            let ticks =
                dispatchers.iter_mut().zip(&pickups).map(|(it, &at)| it.tick(at, map, args));
            host.timed(measures, try_join_all(ticks)).await?;
        }
        if args.verify {
            let verifier = Verifier::new(&world.network, &vans.places(), &args.query)?;
            let truths = Vec::from_iter(pickups.iter().map(|&at| verifier.result(at)));
            for (dispatchers, _, measures) in &mut runs {
                let checks = dispatchers
                    .iter_mut()
                    .zip(&truths)
                    .map(|(it, truth)| it.comes_to_show(truth, args));
                try_join_all(checks)
                    .await?
                    .into_iter()
                    .for_each(|is_right| measures.score(is_right, true));
            }
        }
        world.pass(1, &host.client).await?;
        bar.inc(1);
    }
    bar.finish_and_clear();
    let measures = runs.into_iter().map(|(dispatchers, meter, mut measures)| {
        dispatchers.iter().for_each(|dispatcher| dispatcher.add_to(&mut measures));
        measures.add_bytes(&meter);
        measures
    });
    Ok((clients, measures.collect()))
}
