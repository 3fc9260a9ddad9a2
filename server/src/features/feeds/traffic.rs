//! Puts the rows of `SetTraffic` into the data, and takes them out when they expire.

use std::collections::HashMap;
use std::time::Instant;

use offramp_map::{Direction, RoadId, Speed};
use offramp_proto::v1 as pb;
use offramp_proto::v1::location::At;
use offramp_proto::v1::road_ref::Road;
use tonic::Status;

use super::deadlines::Deadlines;
use super::feed::{Skipped, time_to_live};
use super::portable::PortableSpeed;
use crate::changes::{anchors, road_refs};
use crate::limits::{self, Limits};
use crate::model::{Dataset, Editor, Graph, ProfileId, RoadPart, SpeedReading, SpeedRole};
use crate::wire;

/// A speed that differs from the one in force by less than this share of it leaves that one standing.
const DEADBAND: f64 = 0.05;
/// A way has up to 2,000 nodes. One feed may name so many segments for each row that it may have.
const SEGMENTS_A_ROW: usize = 50;

#[derive(Default)]
pub(super) struct TrafficFeeds {
    deadlines: Deadlines<(ProfileId, RoadId, Direction)>,
    /// The speeds from another map that fit no road of this one, by profile, line and direction. Each is
    /// kept until it expires, in case that map comes back.
    misfits: HashMap<(String, String, bool), (PortableSpeed, Instant)>,
}

/// What all rows of one feed share.
struct FeedOptions<'a> {
    /// The feed's profile, and the name that it gives that.
    named: (ProfileId, &'a str),
    min_version: Option<pb::DataVersion>,
    expires: Instant,
    has_deadband: bool,
    segments_left: usize,
}

impl TrafficFeeds {
    /// Leaves in the request the rows that it took, with the speeds that they came to. Another server
    /// takes those without the deadband, and so agrees with this one whatever it had before.
    pub(super) fn apply(
        &mut self,
        (editor, limits): (&mut Editor, &Limits),
        request: &mut pb::SetTrafficRequest,
        now: Instant,
        has_deadband: bool,
    ) -> Result<Skipped, Status> {
        let (dataset, rows) = (editor.dataset(), request.speeds.len());
        limits::check("speeds", rows, limits.max_batch, "--max-batch")?;
        let numbered = wire::profile(dataset, "profile", &request.profile)?;
        let mut options = FeedOptions {
            named: (numbered, &request.profile),
            min_version: request.min_version,
            expires: now + time_to_live(request.ttl_s, rows)?,
            has_deadband,
            segments_left: limits.max_batch.saturating_mul(SEGMENTS_A_ROW).max(1 << 20),
        };
        let graph = dataset.graph(numbered);
        if request.speeds.iter().any(has_road_number) {
            wire::require_same_map(graph, request.min_version)?;
        }
        request.min_version = Some(wire::version(dataset, graph));
        Ok(Skipped::partition(&mut request.speeds, |row| self.apply_row(editor, &mut options, row)))
    }

    fn apply_row(
        &mut self,
        editor: &mut Editor,
        options: &mut FeedOptions<'_>,
        row: &mut pb::Speed,
    ) -> Result<(), Status> {
        let mut speed = checked_speed(row.kmh)?;
        let (dataset, (named, name)) = (editor.dataset(), options.named);
        let graph = graph_of(dataset, (dataset.graph(named), name), row);
        let too_many =
            || wire::invalid("road", "the feed names too many segments; send it in parts");
        if options.segments_left == 0 {
            return Err(too_many());
        }
        let parts = road_refs::resolve(graph, "road", row.road.as_ref(), options.min_version)?;
        let segments = parts.iter().map(|part| part.segments.len()).sum();
        options.segments_left = options.segments_left.saturating_sub(segments);
        if let Some(standing) = standing(graph, &parts, speed).filter(|_| options.has_deadband) {
            (speed, row.kmh) = (Some(standing), standing.kmh());
        }
        let (profile, reading) = (graph.profile, SpeedReading { speed, expires: options.expires });
        self.set(editor, (profile, parts), reading);
        Ok(())
    }

    /// Takes speeds that another map has taken. Those of a profile that is not served are dropped.
    pub(super) fn apply_portable(
        &mut self,
        editor: &mut Editor,
        speeds: Vec<PortableSpeed>,
        now: Instant,
    ) {
        for row in speeds {
            let (Ok(profile), Ok(speed), Ok(ttl)) = (
                wire::profile(editor.dataset(), "", &row.road.profile),
                checked_speed(row.kmh),
                time_to_live(row.ttl_s, 1),
            ) else {
                continue;
            };
            let parts =
                anchors::find_parts(editor.dataset().graph(profile), &row.road, row.backward);
            if parts.is_empty() {
                let key = (row.road.profile.clone(), row.road.line.clone(), row.backward);
                self.misfits.insert(key, (row, now + ttl));
            } else {
                self.set(editor, (profile, parts), SpeedReading { speed, expires: now + ttl });
            }
        }
    }

    /// All speeds that hold after `now`, for the time that they have left.
    pub(super) fn portable(&self, dataset: &Dataset, now: Instant) -> Vec<PortableSpeed> {
        let left = |expires: Instant| expires.saturating_duration_since(now).as_secs_f64();
        let kept = self.misfits.values().cloned();
        let mut all =
            Vec::from_iter(kept.map(|(row, at)| PortableSpeed { ttl_s: left(at), ..row }));
        for (_, (profile, road, direction)) in self.deadlines.iter() {
            let graph = dataset.graph(profile);
            all.extend(graph.traffic.own_readings(road, direction).map(|(part, reading)| {
                let kmh = reading.speed.map_or(0.0, Speed::kmh);
                PortableSpeed::new(graph, &part, kmh, left(reading.expires))
            }));
        }
        all.retain(|row| row.ttl_s > 0.0);
        all
    }

    fn set(
        &mut self,
        editor: &mut Editor,
        (profile, parts): (ProfileId, Vec<RoadPart>),
        reading: SpeedReading,
    ) {
        let held_up = held_up(editor.dataset(), editor.dataset().graph(profile), &parts);
        let own = parts.into_iter().map(|part| ((profile, SpeedRole::Own), part));
        for (whose, part) in own.chain(held_up) {
            editor.set_traffic(whose, &part, reading);
            self.schedule(editor.dataset(), (whose.0, part.road, part.direction));
        }
    }

    fn schedule(&mut self, dataset: &Dataset, key: (ProfileId, RoadId, Direction)) {
        self.deadlines.set(key, dataset.graph(key.0).traffic.next_expiry(key.1, key.2));
    }

    pub(super) fn expire(&mut self, editor: &mut Editor, now: Instant) {
        self.misfits.retain(|_, &mut (_, expires)| expires > now);
        while let Some(key) = self.deadlines.pop_due(now) {
            editor.expire_traffic(key, now);
            self.schedule(editor.dataset(), key);
        }
    }

    pub(super) fn next_expiry(&self) -> Option<Instant> {
        self.deadlines.first()
    }

    /// The directions of roads that have a speed from a feed.
    pub(super) fn len(&self) -> usize {
        self.deadlines.len()
    }

    pub(super) fn misfit_count(&self) -> usize {
        self.misfits.len()
    }
}

/// The graph that a row is about, in a feed that gives its profile this name. With none, road numbers are
/// of the first profile, and other rows are about motor traffic.
pub(super) fn graph_of<'a>(
    dataset: &'a Dataset,
    (named, name): (&'a Graph, &str),
    row: &pb::Speed,
) -> &'a Graph {
    let motor = dataset.first_motor_graph();
    motor.filter(|_| name.is_empty() && !has_road_number(row)).unwrap_or(named)
}

/// `None` stands for 0.
fn checked_speed(kmh: f64) -> Result<Option<Speed>, Status> {
    // A crawl that would round to 0 is not meant as a closure.
    let speed = Speed::from_kmh(if kmh > 0.0 { kmh.max(0.1) } else { kmh });
    match speed.is_some() || kmh == 0.0 {
        true => Ok(speed),
        false => Err(wire::invalid("kmh", format_args!("{kmh:?} is not from 0 to 6,500"))),
    }
}

fn has_road_number(row: &pb::Speed) -> bool {
    matches!(
        row.road.and_then(|it| it.road),
        Some(Road::Number(_) | Road::At(pb::Location { at: Some(At::Position(_)), .. }))
    )
}

/// The speed in force on some parts, if they all have the same and a new one is within its deadband.
fn standing(graph: &Graph, parts: &[RoadPart], new: Option<Speed>) -> Option<Speed> {
    let mut speeds = parts.iter().flat_map(|part| graph.traffic.own_speeds(&graph.stored, part));
    let old = speeds.next()??;
    let is_close = (new?.kmh() - old.kmh()).abs() < DEADBAND * old.kmh() - 1e-9;
    (is_close && speeds.all(|it| it == Some(old))).then_some(old)
}

/// The same parts of roads for each profile that the traffic of `own` holds up.
fn held_up(
    dataset: &Dataset,
    own: &Graph,
    parts: &[RoadPart],
) -> Vec<((ProfileId, SpeedRole), RoadPart)> {
    let others = dataset.graphs().iter().filter(|other| other.is_held_up_by(own.traveller));
    let mut found = Vec::new();
    for other in others {
        let same = parts.iter().flat_map(|part| part.for_profile(&own.network, other));
        found.extend(same.map(|part| ((other.profile, SpeedRole::Limit), part)));
    }
    found
}
