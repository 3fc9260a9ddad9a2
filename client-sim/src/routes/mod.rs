//! The second scenario: vehicles that drive the routes that the server gives them, while roads close.

mod car;
mod navigator;

use futures_util::future::try_join_all;
use offramp_map::Network;

use crate::args::Args;
use crate::host::Host;
use crate::meter::Meter;
use crate::progress;
use crate::report::Measures;
use crate::trips::{DEFAULT_CLIENTS, DrivableRoads};
use crate::world::World;
use car::Car;
use navigator::Navigator;

const DEFAULT_TICKS: u32 = 2_000;

/// Gives the number of vehicles, and the measures of polling and of `FollowRoute`.
pub(crate) async fn run(
    args: &Args,
    host: &Host,
    map: &Network,
    world: &mut World,
) -> anyhow::Result<(u32, Vec<Measures>)> {
    let (roads, clients) = (DrivableRoads::new(map)?, args.clients.unwrap_or(DEFAULT_CLIENTS));
    let mut runs = Vec::new();
    for (name, poll_every) in [("polling", Some(args.poll_every)), ("follow", None)] {
        let meter = Meter::default();
        let connections =
            host.connections(&meter, args.connections(clients)).await?.into_iter().cycle();
        let car = |(connection, client)| {
            Car::new(args, &roads, client, Navigator::new(connection, args, map, poll_every))
        };
        runs.push((
            Vec::from_iter(connections.zip(0..clients).map(car)),
            meter,
            Measures::new(name),
        ));
    }

    let mut ticks_left = args.ticks.unwrap_or(DEFAULT_TICKS);
    let bar = progress::bar(ticks_left.into())?;
    while ticks_left > 0 {
        let ticks = world.quiet_ticks().min(ticks_left).min(100);
        for (cars, _, measures) in &mut runs {
            let network = &world.network;
            let Some(margin) = args.eta_margin().filter(|_| args.verify) else {
                let drives = cars.iter_mut().map(|car| car.drive(ticks, &roads, network));
                host.timed(measures, try_join_all(drives)).await?;
                continue;
            };
            for _ in 0..ticks {
                let asking = cars.iter_mut().map(|car| car.navigate(&roads, network));
                host.timed(measures, try_join_all(asking)).await?;
                let checks =
                    cars.iter_mut().map(|car| car.check_time_left(margin, &host.client, network));
                for error in try_join_all(checks).await?.into_iter().flatten() {
                    measures.score(error <= margin.as_secs_f64(), measures.name == "follow");
                    measures.worst_eta_error_s =
                        Some(error.max(measures.worst_eta_error_s.unwrap_or(0.0)));
                }
                cars.iter_mut().for_each(|car| car.tick(network));
            }
        }
        world.pass(ticks, &host.client).await?;
        ticks_left -= ticks;
        bar.inc(ticks.into());
    }
    bar.finish_and_clear();
    let measures = runs.into_iter().map(|(cars, meter, mut measures)| {
        cars.iter().for_each(|car| car.add_to(&mut measures, args.verify));
        measures.add_bytes(&meter);
        measures
    });
    Ok((clients, measures.collect()))
}
