//! One `Isochrone` call, and its contours as messages.

use std::collections::VecDeque;

use offramp_engine::Effort;
use offramp_engine::isochrone::{Areas, Centre};
use offramp_engine::route::{Fastest, Shortest};
use offramp_map::{Rings, Stretch, polyline};
use offramp_proto::v1 as pb;
use prost::Message;
use tonic::Status;

use crate::context::View;
use crate::executor::{Job, JobError, Workspace};
use crate::features::planning::Waypoint;
use crate::model::Graph;
use crate::{limits, wire};

const MOST_CONTOURS: usize = 16;
const DEFAULT_BUFFER_M: f64 = 100.0;
const MOST_BUFFER_M: f64 = 50_000.0;
/// A message ends once it has this many bytes.
const PIECE_BYTES: usize = 256 << 10;

/// Finds the contours, and gives the job that makes their messages.
pub(super) struct IsochroneCall {
    view: View,
    request: pb::IsochroneRequest,
    centre: Waypoint,
    is_inward: bool,
    /// Each in milliseconds or millimetres, with its index in the request. The least comes first.
    limits: Vec<(u64, u32)>,
    buffer_m: f64,
}

/// Gives the next message, unless there is none.
pub(super) struct Contours {
    view: View,
    include_polylines: bool,
    unsent: VecDeque<Contour>,
    /// The next message, as far as it has been made, and about its size.
    message: pb::IsochroneResponse,
    bytes: usize,
}

struct Contour {
    index: u32,
    stretches: std::vec::IntoIter<Stretch>,
    polygons: std::vec::IntoIter<Rings>,
}

impl IsochroneCall {
    pub(super) fn new(view: View, request: &pb::IsochroneRequest) -> Result<Self, Status> {
        let (field, given, most, flag) = match (&request.durations_s[..], &request.distances_m[..])
        {
            ([], []) => return Err(wire::missing("durations_s or distances_m")),
            (given, []) => {
                ("durations_s", given, view.limits.max_duration.as_secs_f64(), "--max-duration")
            }
            ([], given) => ("distances_m", given, view.limits.max_radius.metres(), "--max-radius"),
            _ => {
                return Err(wire::invalid(
                    "durations_s",
                    "this is not supported together with distances_m",
                ));
            }
        };
        limits::check(field, given.len(), MOST_CONTOURS, "contours")?;
        let mut all = Vec::new();
        for (&limit, index) in given.iter().zip(0..) {
            let field = format!("{field}[{index}]");
            limits::check(&field, wire::amount(&field, limit)?, most, flag)?;
            all.push(((limit * 1000.0).round() as u64, index));
        }
        all.sort_unstable();
        let buffer_m = wire::amount("buffer_m", request.buffer_m.unwrap_or(DEFAULT_BUFFER_M))?;
        limits::check("buffer_m", buffer_m, MOST_BUFFER_M, "metres")?;
        let travel =
            pb::Travel::try_from(request.travel).map_err(|cause| wire::invalid("travel", cause))?;
        Ok(Self {
            centre: Waypoint::stopping(
                view.graph(),
                "location",
                request.location,
                request.min_version,
            )?,
            is_inward: travel == pb::Travel::ToClient,
            request: request.clone(),
            limits: all,
            buffer_m,
            view,
        })
    }
}

impl Job for IsochroneCall {
    type Output = Contours;

    fn run(
        &mut self,
        workspace: &mut Workspace,
        effort: &mut Effort<'_>,
    ) -> Result<Contours, JobError> {
        let (Graph { network, topology, snapper, .. }, request) =
            (self.view.graph(), &self.request);
        let centre = match self.is_inward {
            true => Centre::To(self.centre.position),
            false => Centre::From(self.centre.origin(network)),
        };
        let (roads, limits) =
            ((network, &**topology), Vec::from_iter(self.limits.iter().map(|it| it.0)));
        let sets = match request.distances_m.is_empty() {
            true => workspace.reach.stretches(roads, &Fastest, centre, &limits, effort)?,
            false => workspace.reach.stretches(roads, &Shortest, centre, &limits, effort)?,
        };
        let Areas { polygons, resolution_m } = match request.omit_polygons {
            true => Areas::default(),
            false => Areas::new(network, snapper, &sets, self.buffer_m, effort)?,
        };
        let mut polygons = polygons.into_iter();
        let mut contours =
            Vec::from_iter(sets.into_iter().zip(&self.limits).map(|(set, &(_, index))| Contour {
                index,
                stretches: if request.omit_stretches { Vec::new() } else { set }.into_iter(),
                polygons: polygons.next().unwrap_or_default().into_iter(),
            }));
        contours.sort_by_key(|contour| contour.index);
        let (version, location) = (Some(self.view.version()), Some(self.centre.message(network)));
        Ok(Contours {
            view: self.view.clone(),
            include_polylines: request.include_polylines,
            unsent: contours.into(),
            message: pb::IsochroneResponse {
                contours: Vec::new(),
                version,
                location,
                resolution_m,
            },
            bytes: 0,
        })
    }
}

impl Job for Contours {
    type Output = Option<pb::IsochroneResponse>;

    fn run(
        &mut self,
        _: &mut Workspace,
        effort: &mut Effort<'_>,
    ) -> Result<Self::Output, JobError> {
        let (network, parts) = (&self.view.graph().network, &mut self.message.contours);
        while let Some(next) = self.unsent.front_mut().filter(|_| self.bytes < PIECE_BYTES) {
            let points = next.polygons.as_slice().first().map(|it| it.iter().map(Vec::len).sum());
            effort.spend(points.unwrap_or(if self.include_polylines { 16 } else { 1 }))?;
            let mut part = (parts.pop_if(|last| last.index == next.index))
                .unwrap_or(pb::Contour { index: next.index, ..Default::default() });
            if let Some(rings) = next.polygons.next() {
                let polygon = pb::contour::Polygon {
                    rings: rings.iter().map(|it| polyline::encode(it)).collect(),
                };
                self.bytes += polygon.encoded_len();
                part.polygons.push(polygon);
            } else if let Some(stretch) = next.stretches.next() {
                let mut message = wire::stretch(network, stretch);
                if self.include_polylines {
                    message.polyline = polyline::encode(&network.stretch_line(stretch));
                }
                self.bytes += message.encoded_len();
                part.stretches.push(message);
            } else {
                self.unsent.pop_front();
            }
            parts.push(part);
        }
        wire::check_size(&self.message, "ask for less, or with a larger buffer_m")?;
        self.bytes = 0;
        Ok(Some(std::mem::take(&mut self.message)).filter(|it| !it.contours.is_empty()))
    }
}
