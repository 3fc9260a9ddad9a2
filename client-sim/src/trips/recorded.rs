//! Recorded trips as ticks. A fix's true position is its point on the trip's true route. Where that is not
//! given, map matching finds it.

use anyhow::Context;
use offramp_client::Fix;
use offramp_engine::Effort;
use offramp_engine::matching::{self, TraceMatcher};
use offramp_map::read::{self, TraceFile, TracePoint};
use offramp_map::{Heading, Mm, Network, Position, Snapper};

use rayon::prelude::*;

use super::coverage::{self, Snap};
use super::{TICK, Tick, true_route};
use crate::args::Args;

/// The ticks of each trip that `--clients` and `--ticks` leave, and how many of them are off the map.
pub(super) fn trips(
    args: &Args,
    file: &TraceFile,
    network: &Network,
    snap_limit: Mm,
) -> anyhow::Result<(Vec<Vec<Tick>>, usize)> {
    let snapper = Snapper::new(network);
    let snap =
        |point: &TracePoint| snapper.snap(network, point.coordinate, point.heading, snap_limit);
    let [most_clients, most_ticks] =
        [args.clients, args.ticks].map(|most| most.unwrap_or(u32::MAX) as usize);
    let used = || file.trips.iter().take(most_clients).map(|it| &it[..it.len().min(most_ticks)]);
    let snaps: Vec<Vec<Snap>> = used().map(|trip| trip.iter().map(snap).collect()).collect();
    let off_map = coverage::check(&snaps, file.trips.iter().flatten().map(snap), snap_limit)?;
    let Some(path) = &args.true_route else {
        // The whole trip is matched, so that --ticks changes no true position.
        let matcher = TraceMatcher::new(network, &snapper);
        let trips = Vec::from_iter(used().zip(&file.trips)).into_par_iter();
        let trips =
            trips.map(|(used, whole)| Ok(ticks(used, matched(&matcher, whole)?.into_iter())));
        let trips = trips.collect::<anyhow::Result<Vec<_>>>()?;
        if args.verify {
            let fit = fit(used().flatten().zip(trips.iter().flatten()), network, "matched");
            eprintln!("{}", fit.unwrap_or_else(|cause| format!("warning: {cause}")));
        }
        return Ok((trips, off_map));
    };

    let routes = read::true_routes(path, file.trips.len(), network, args.sources.map.as_deref())?;
    eprintln!("{}", routes.note);
    let mut trips = Vec::new();
    for (index, ((used, whole), route)) in used().zip(&file.trips).zip(&routes.routes).enumerate() {
        // The whole trip is aligned, so that --ticks changes no true position.
        let on_map = whole.iter().flat_map(snap).count();
        let positions = true_route::positions(whole, on_map, route, network, &snapper)
            .with_context(|| format!("{}, trip {}", path.display(), index + 1))?;
        trips.push(ticks(used, positions.into_iter()));
    }
    eprintln!("{}", fit(used().flatten().zip(trips.iter().flatten()), network, "true")?);
    Ok((trips, off_map))
}

/// Each fix's position on the routes that map matching finds, unless it is an outlier.
fn matched(
    matcher: &TraceMatcher<'_>,
    trip: &[TracePoint],
) -> anyhow::Result<Vec<Option<Position>>> {
    let fix = |&TracePoint { coordinate, time, heading, accuracy_m, .. }: &TracePoint| {
        matching::Fix { coordinate, time_s: Some(time.as_secs_f64()), heading, accuracy_m }
    };
    let matchings =
        matcher.matchings(&Vec::from_iter(trip.iter().map(fix)), &mut Effort::unlimited())?;
    let mut positions = vec![None; trip.len()];
    matchings
        .iter()
        .flat_map(|it| &it.fixes)
        .for_each(|it| positions[it.index] = Some(it.position));
    Ok(positions)
}

/// Says how near to their true positions the fixes are. It fails if none has one.
fn fit<'a>(
    ticks: impl Iterator<Item = (&'a TracePoint, &'a Tick)>,
    network: &Network,
    kind: &str,
) -> anyhow::Result<String> {
    let error = |(point, tick): (&TracePoint, &Tick)| {
        Some(network.coordinate_at(tick.position?).metres_to(point.coordinate))
    };
    let errors: Vec<Option<f64>> = ticks.map(error).collect();
    let mut metres: Vec<f64> = errors.iter().flatten().copied().collect();
    metres.sort_by(f64::total_cmp);
    let (median, most) = (metres.get(metres.len() / 2).zip(metres.last()))
        .with_context(|| format!("none of the fixes that are replayed lies on the {kind} route"))?;
    Ok(format!(
        "{} of {} fixes lie on the {kind} route and can be scored, at a median of {median:.1} m \
         from it and at most {most:.1} m",
        metres.len(),
        errors.len(),
    ))
}

fn ticks(trip: &[TracePoint], positions: impl Iterator<Item = Option<Position>>) -> Vec<Tick> {
    let tick = |((index, point), position): ((usize, &TracePoint), _)| {
        let TracePoint { coordinate, time, heading, accuracy_m, speed_m_s, .. } = *point;
        let mut fix = Fix::new(coordinate.lat(), coordinate.lon(), time);
        (fix.heading_deg, fix.accuracy_m) = (heading.map(Heading::degrees), accuracy_m);
        fix.speed_m_s = speed_m_s;
        let metres = trip[index.saturating_sub(1)].coordinate.metres_to(coordinate);
        Tick {
            position,
            fix: Some(fix),
            // A tick that took no time would leave none for its answer to arrive in.
            lasts: trip.get(index + 1).map_or(TICK, |next| (next.time - time).max(TICK / 1000)),
            driven: Mm::from_metres(metres).unwrap_or(Mm::MAX),
            new_route: None,
        }
    };
    trip.iter().enumerate().zip(positions).map(tick).collect()
}
