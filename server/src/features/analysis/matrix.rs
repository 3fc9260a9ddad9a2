//! A matrix under way, whose rows are found a piece at a time.

use std::time::Duration;

use offramp_engine::route::{
    Costs, FastestThenShortest, Origin, RoadKinds, Target, Targets, TimeAndLength,
};
use offramp_engine::{Effort, Interrupted};
use tokio::time::timeout;
use tonic::Status;

use crate::context::{Context, View};
use crate::executor::{ClientId, Permit, Workspace};
use crate::features::planning::{CostsSpec, RouteTablesSpec, search};
use crate::indexes::Snapshot;
use crate::limits::{self, Limits};
use crate::model::ProfileId;

/// A piece has up to so many cells and rows, and at least one row.
const PIECE_CELLS: usize = 1 << 15;
const PIECE_ROWS: usize = 256;
/// About what a plain search takes.
const TIME_A_VERTEX: Duration = Duration::from_nanos(100);
const MOST_PATIENCE: Duration = Duration::from_secs(5);

pub(crate) struct Matrix {
    view: View,
    metric: FastestThenShortest,
    /// Without them, each row is a plain search.
    costs: Option<Costs>,
    sources: Vec<Option<Origin>>,
    targets: Targets,
    next_row: usize,
}

impl Matrix {
    /// Checks the numbers of sources and targets.
    pub(crate) fn check_size(
        limits: &Limits,
        [sources, targets]: [usize; 2],
    ) -> Result<(), Status> {
        limits::check("sources", sources, limits.max_matrix_points, "--max-matrix-points")?;
        limits::check("targets", targets, limits.max_matrix_points, "--max-matrix-points")?;
        let cells = sources.saturating_mul(targets);
        limits::check("sources times targets", cells, limits.max_matrix_cells, "--max-matrix-cells")
    }

    /// Checks its size, and waits for its slot. One that is a single piece pins no more than any call, and has none.
    pub(crate) async fn admit(
        context: &Context,
        client: ClientId,
        size @ [sources, targets]: [usize; 2],
    ) -> Result<Option<Permit>, Status> {
        Self::check_size(&context.limits, size)?;
        match sources.max(targets) <= PIECE_ROWS && sources * targets <= PIECE_CELLS {
            true => Ok(None),
            false => context.analyses.slot(client).await.map(Some),
        }
    }

    /// A view that has the costs for some barred roads. It waits for those for as long as plain searches for
    /// so many rows would take.
    pub(crate) async fn await_costs(
        context: &Context,
        view: View,
        barred: RoadKinds,
        rows: usize,
    ) -> View {
        let has_costs = |snapshot: &Snapshot| costs(snapshot, view.profile, barred).is_some();
        if has_costs(&view.snapshot) {
            return view;
        }
        let searched = rows.saturating_mul(view.graph().topology.vertex_count());
        let patience = TIME_A_VERTEX.saturating_mul(searched.try_into().unwrap_or(u32::MAX));
        match timeout(patience.min(MOST_PATIENCE), context.registry.wait_for(has_costs)).await {
            Ok(snapshot) => context.view_of(snapshot, view.profile),
            Err(_) => view,
        }
    }

    /// A source or a target that is `None` has no routes.
    pub(crate) fn new(
        view: View,
        barred: RoadKinds,
        (sources, targets): (Vec<Option<Origin>>, Vec<Option<Target>>),
        workspace: &mut Workspace,
        effort: &mut Effort<'_>,
    ) -> Result<Self, Interrupted> {
        let (metric, costs) =
            (FastestThenShortest { barred }, costs(&view.snapshot, view.profile, barred));
        let roads = search::costed(&view, &metric, costs.as_ref());
        let targets = workspace.matrix.targets(roads, targets, effort)?;
        Ok(Self { view, metric, costs, sources, targets, next_row: 0 })
    }

    pub(crate) fn is_done(&self) -> bool {
        self.next_row == self.sources.len()
    }

    /// Goes back to the first row.
    pub(crate) fn rewind(&mut self) {
        self.next_row = 0;
    }

    /// Gives `take` each row up to the end of a piece, with its index. After an interruption it goes on with
    /// the next, so no row is given twice.
    pub(crate) fn finish_piece(
        &mut self,
        workspace: &mut Workspace,
        effort: &mut Effort<'_>,
        mut take: impl FnMut(usize, &[Option<TimeAndLength>]),
    ) -> Result<(), Interrupted> {
        let (roads, width) =
            (search::costed(&self.view, &self.metric, self.costs.as_ref()), self.targets.count());
        let rows = (PIECE_CELLS / width.max(1)).clamp(1, PIECE_ROWS);
        let end = (self.next_row + 1).next_multiple_of(rows).min(self.sources.len());
        while self.next_row < end {
            let row = match self.sources[self.next_row] {
                Some(origin) => workspace.matrix.row(roads, &self.targets, origin, effort)?,
                None => vec![None; width],
            };
            // For writing it out.
            effort.spend(1 + width / 2)?;
            take(self.next_row, &row);
            self.next_row += 1;
        }
        Ok(())
    }
}

/// Asking has them built.
fn costs(snapshot: &Snapshot, profile: ProfileId, barred: RoadKinds) -> Option<Costs> {
    match barred == RoadKinds::default() {
        true => snapshot.index(&RouteTablesSpec(profile)).map(|it| it.fastest.clone()),
        false => snapshot
            .index(&CostsSpec { profile, metric: FastestThenShortest { barred } })
            .map(|it| it.costs.clone()),
    }
}
