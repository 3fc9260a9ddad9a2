//! The times and lengths of the fastest routes from each of many origins to each of many targets.
//!
//! The targets are prepared once, and the rows are then found one at a time. A row gives way as a single
//! route does: out of closed roads by an escape, and from the target's direction and then the origin's if
//! no route keeps to them.

use offramp_map::{Direction, Mm, Position, Stretch};
use rustc_hash::FxHashMap;

use super::hierarchy::Buckets;
use super::{
    Approach, CostedRoads, Escape, Escapes, FastestThenShortest, HierarchySearch, Origin,
    TimeAndLength, Vertex, trip,
};
use crate::search::Dijkstra;
use crate::{Effort, Interrupted};

/// A pass over so many cells takes as long as one step of a search.
const CELLS_A_STEP: usize = 8;

type Roads<'a> = CostedRoads<'a, FastestThenShortest>;
/// `None` where there is no route.
type Row = Vec<Option<TimeAndLength>>;

/// Where the routes of one column end.
#[derive(Clone, Copy, Debug)]
pub struct Target {
    /// The position.
    pub position: Position,
    /// The way along its road in which they arrive if any can, unless it is a junction.
    pub direction: Option<Direction>,
}

/// A matrix's columns, prepared for one state of the roads.
#[derive(Debug, Default)]
pub struct Targets {
    /// A column with no target has no routes.
    columns: Vec<Option<Target>>,
    /// The columns that have a direction. The last of `columns` are the same again without it, and are hidden.
    directed: Vec<usize>,
    buckets: Buckets,
    /// For the plain search: the columns that each vertex leads to, and what that takes.
    arrivals: FxHashMap<Vertex, Vec<(usize, TimeAndLength)>>,
}

/// The memory of the searches for one matrix. All its calls take the same roads.
#[derive(Debug, Default)]
pub struct MatrixSearch {
    hierarchy: HierarchySearch,
    packed: Vec<u64>,
    plain: Dijkstra<TimeAndLength>,
}

impl MatrixSearch {
    /// Prepares the columns.
    pub fn targets(
        &mut self,
        CostedRoads { network, topology, metric, costs }: Roads<'_>,
        mut columns: Vec<Option<Target>>,
        effort: &mut Effort<'_>,
    ) -> Result<Targets, Interrupted> {
        let mut targets = Targets::default();
        for column in 0..columns.len() {
            if let Some(Target { position, direction: Some(_) }) = columns[column] {
                targets.directed.push(column);
                columns.push(Some(Target { position, direction: None }));
            }
        }
        for (column, target) in columns.iter().enumerate() {
            let Some(target) = target else { continue };
            let mut arrivals = topology.arrivals(network, target.position);
            arrivals.retain(|it| target.takes(it.stretch) && !metric.bars(network, it.stretch));
            effort.spend(1 + arrivals.len())?;
            for &Approach { vertex, stretch } in &arrivals {
                let last = TimeAndLength::of(network, &[stretch]);
                targets.arrivals.entry(vertex).or_default().push((column, last));
            }
            if let Some(costs) = costs {
                let (tables, buckets) = ((network, costs, metric as _), &mut targets.buckets);
                self.hierarchy.add_target(tables, (column, &arrivals), buckets, effort)?;
            }
        }
        Ok(Targets { columns, ..targets })
    }

    /// The routes from one origin.
    pub fn row(
        &mut self,
        roads: Roads<'_>,
        targets: &Targets,
        origin: Origin,
        effort: &mut Effort<'_>,
    ) -> Result<Row, Interrupted> {
        let mut row = self.out_of_closures(roads, targets, origin, effort)?;
        if origin.direction.is_some() && targets.misses_one(&row) {
            let turned =
                self.out_of_closures(roads, targets, Origin::at(origin.position), effort)?;
            row.iter_mut().zip(turned).for_each(|(cell, other)| *cell = cell.or(other));
        }
        row.truncate(targets.count());
        Ok(row)
    }

    /// From inside a closed road, each route is the best of those with the least closed length.
    fn out_of_closures(
        &mut self,
        roads @ CostedRoads { network, topology, metric, .. }: Roads<'_>,
        targets: &Targets,
        origin: Origin,
        effort: &mut Effort<'_>,
    ) -> Result<Row, Interrupted> {
        let mut row = self.on_open_roads(roads, targets, origin, effort)?;
        let Some(mut escapes) = Escapes::to_anywhere(network, topology, origin) else {
            return Ok(row);
        };
        // The columns that a longer escape may still serve, each with the closed length of its route.
        let needs_escape = |it: Target| escapes.applies_to(it.position);
        let columns = (0..row.len()).filter(|&at| targets.columns[at].is_some_and(needs_escape));
        let mut open = Vec::from_iter(columns.map(|column| (column, u64::MAX)));
        open.iter().for_each(|&(column, _)| row[column] = None);
        while let Some(Escape { closed_length, lead, origin }) = escapes.next(effort)? {
            open.retain(|&(_, least)| least >= closed_length);
            if open.is_empty() {
                break;
            }
            if lead.iter().any(|&stretch| metric.bars(network, stretch)) {
                continue;
            }
            let (lead, rest) = (
                TimeAndLength::of(network, &lead),
                self.on_open_roads(roads, targets, origin, effort)?,
            );
            for (column, least) in &mut open {
                if let Some(rest) = rest[*column] {
                    lower(&mut row[*column], lead + rest);
                    *least = closed_length;
                }
            }
        }
        Ok(row)
    }

    fn on_open_roads(
        &mut self,
        roads @ CostedRoads { network, topology, metric, .. }: Roads<'_>,
        targets: &Targets,
        origin: Origin,
        effort: &mut Effort<'_>,
    ) -> Result<Row, Interrupted> {
        effort.spend(1 + targets.columns.len() / CELLS_A_STEP)?;
        let all = topology.departures(network, origin);
        let departures =
            Vec::from_iter(all.iter().copied().filter(|it| !metric.bars(network, it.stretch)));
        let mut row = match self.by_tables(roads, targets, &departures, effort)? {
            Some(row) => row,
            None => self.by_plain_search(roads, targets, &departures, effort)?,
        };
        let is_on_junction = network.junction_at(origin.position).is_some();
        for (cell, target) in row.iter_mut().zip(&targets.columns) {
            if let Some(target) = target
                && (is_on_junction || target.position.road == origin.position.road)
                && let Some(direct) = trip::direct(network, origin, &all, target.position)
                && target.takes(direct)
                && !metric.bars(network, direct)
            {
                lower(cell, TimeAndLength::of(network, &[direct]));
            }
        }
        for (&column, hidden) in targets.directed.iter().zip(targets.count()..) {
            row[column] = row[column].or(row[hidden]);
        }
        Ok(row)
    }

    /// `None` if there are no tables, or a route may be too long for them.
    fn by_tables(
        &mut self,
        CostedRoads { network, metric, costs, .. }: Roads<'_>,
        targets: &Targets,
        departures: &[Approach],
        effort: &mut Effort<'_>,
    ) -> Result<Option<Row>, Interrupted> {
        let Some(costs) = costs else { return Ok(None) };
        self.packed.clear();
        self.packed.resize(targets.columns.len(), u64::MAX);
        let (tables, into) = ((network, costs, metric as _), (&targets.buckets, &mut *self.packed));
        let may_saturate = self.hierarchy.scan_buckets(tables, departures, into, effort)?;
        let cells = self.packed.iter().zip(&targets.columns).map(|(&cost, target)| match cost {
            ..FastestThenShortest::TOO_LONG => Some(Some(FastestThenShortest::unpack(cost))),
            u64::MAX if !may_saturate || target.is_none() => Some(None),
            _ => None,
        });
        Ok(cells.collect())
    }

    fn by_plain_search(
        &mut self,
        CostedRoads { network, topology, metric, .. }: Roads<'_>,
        targets: &Targets,
        departures: &[Approach],
        effort: &mut Effort<'_>,
    ) -> Result<Row, Interrupted> {
        let (search, mut row) = (&mut self.plain, vec![None; targets.columns.len()]);
        search.reset(topology.vertex_count());
        for &Approach { vertex, stretch } in departures {
            search.offer(vertex.index(), TimeAndLength::of(network, &[stretch]));
        }
        // Once each column has a route, none gains from a vertex beyond the dearest first route.
        let (mut missing, mut dearest) =
            (targets.columns.iter().flatten().count(), TimeAndLength::default());
        while let Some((index, so_far)) = search.settle_if(|it| missing > 0 || it < dearest) {
            effort.spend(1)?;
            let vertex = Vertex(index as u32);
            for &(column, last) in targets.arrivals.get(&vertex).into_iter().flatten() {
                if row[column].is_none() {
                    (missing, dearest) = (missing - 1, dearest.max(so_far + last));
                }
                lower(&mut row[column], so_far + last);
            }
            for edge in topology.edges_from(vertex) {
                let stretch = edge.link.stretch();
                if !network.is_link_closed(edge.link) && !metric.bars(network, stretch) {
                    let next = so_far + TimeAndLength::of(network, &[stretch]);
                    search.offer(edge.neighbour.index(), next);
                }
            }
        }
        Ok(row)
    }
}

impl Target {
    /// Whether a route to it may end with a stretch.
    fn takes(&self, last: Stretch) -> bool {
        last.length() == Mm::ZERO || self.direction.is_none_or(|way| way == last.direction())
    }
}

impl Targets {
    /// The number of columns.
    pub fn count(&self) -> usize {
        self.columns.len() - self.directed.len()
    }

    fn misses_one(&self, row: &Row) -> bool {
        row.iter().zip(&self.columns).any(|(cell, target)| cell.is_none() && target.is_some())
    }
}

fn lower(cell: &mut Option<TimeAndLength>, other: TimeAndLength) {
    *cell = Some(cell.map_or(other, |own| own.min(other)));
}
