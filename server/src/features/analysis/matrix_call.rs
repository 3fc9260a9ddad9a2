//! One `Matrix` call: its points, and its rows as messages.

use offramp_engine::Effort;
use offramp_engine::route::{RoadKinds, Target, TimeAndLength};
use offramp_proto::v1 as pb;
use tonic::Status;

use super::{Matrix, move_onto_one_component};
use crate::context::View;
use crate::executor::{Job, JobError, Workspace};
use crate::features::planning::{SNAP_STEPS, Waypoint};
use crate::wire;

/// The kinds of road that a request avoids.
pub(super) fn barred(request: &pb::MatrixRequest) -> Result<RoadKinds, Status> {
    match request.avoid.clone().unwrap_or_default() {
        pb::Avoid { zones, zone_layers, .. } if zones.len() + zone_layers.len() > 0 => {
            Err(wire::invalid("avoid", "zones and zone_layers are not supported in a matrix"))
        }
        pb::Avoid { tolls, ferries, motorways, .. } => {
            Ok(RoadKinds::new(tolls, ferries, motorways))
        }
    }
}

/// Snaps the points, and gives the first message and the job that makes the others.
pub(super) struct MatrixCall {
    pub(super) view: View,
    pub(super) request: pb::MatrixRequest,
    pub(super) barred: RoadKinds,
}

/// Gives the next message, unless there is none.
pub(super) struct MatrixRows {
    matrix: Matrix,
    rows: Vec<pb::MatrixRow>,
}

impl MatrixCall {
    fn snap(
        &self,
        field: &str,
        locations: &[pb::Location],
        effort: &mut Effort<'_>,
    ) -> Result<Vec<Option<Waypoint>>, JobError> {
        if locations.is_empty() {
            return Err(wire::missing(field).into());
        }
        let (graph, min_version) = (self.view.graph(), self.request.min_version);
        let snap = |(index, &location): (usize, &pb::Location)| {
            effort.spend(SNAP_STEPS)?;
            let field = format!("{field}[{index}]");
            Ok(Waypoint::stopping_off(self.barred, graph, &field, Some(location), min_version)?)
        };
        locations.iter().enumerate().map(snap).collect()
    }
}

impl Job for MatrixCall {
    type Output = (pb::MatrixResponse, MatrixRows);

    fn run(
        &mut self,
        workspace: &mut Workspace,
        effort: &mut Effort<'_>,
    ) -> Result<Self::Output, JobError> {
        let (Self { view, request, barred }, network) = (&*self, &self.view.graph().network);
        let mut sources = self.snap("sources", &request.sources, effort)?;
        let mut targets = match request.targets == request.sources {
            true => sources.clone(),
            false => self.snap("targets", &request.targets, effort)?,
        };
        let mut all = Vec::from_iter(sources.iter_mut().chain(&mut targets).flatten());
        move_onto_one_component(
            view.graph(),
            &mut all,
            |_, at| !barred.has(network, at.road),
            effort,
        )?;

        effort.spend(10 * (sources.len() + targets.len()))?;
        let snaps = |all: &[Option<Waypoint>]| {
            all.iter().map(|it| it.map(|it| it.message(network)).unwrap_or_default()).collect()
        };
        let origins = sources.iter().map(|it| it.map(|it| it.origin(network)));
        let columns =
            targets.iter().map(|it| it.map(|it| Target { position: it.position, direction: None }));
        let matrix = Matrix::new(
            view.clone(),
            *barred,
            (origins.collect(), columns.collect()),
            workspace,
            effort,
        )?;
        let mut rows = MatrixRows { matrix, rows: Vec::new() };
        let first = pb::MatrixResponse {
            version: Some(view.version()),
            sources: snaps(&sources),
            targets: snaps(&targets),
            ..rows.run(workspace, effort)?.unwrap_or_default()
        };
        wire::check_size(&first, "ask for the matrix in parts")?;
        Ok((first, rows))
    }
}

impl Job for MatrixRows {
    type Output = Option<pb::MatrixResponse>;

    fn run(
        &mut self,
        workspace: &mut Workspace,
        effort: &mut Effort<'_>,
    ) -> Result<Self::Output, JobError> {
        if self.matrix.is_done() {
            return Ok(None);
        }
        self.matrix.finish_piece(workspace, effort, |_, row| {
            let cells = |part: fn(TimeAndLength) -> u64| {
                row.iter()
                    .map(|it| it.map_or(-1.0, |it| (part(it) as f64 / 1000.0) as f32))
                    .collect()
            };
            let (durations_s, distances_m) = (cells(|it| it.duration_ms), cells(|it| it.length_mm));
            self.rows.push(pb::MatrixRow { durations_s, distances_m });
        })?;
        Ok(Some(pb::MatrixResponse { rows: std::mem::take(&mut self.rows), ..Default::default() }))
    }
}
