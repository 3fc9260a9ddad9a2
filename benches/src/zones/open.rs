//! The cases in open space.

use anyhow::{Context, Result, ensure};
use offramp_engine::Effort;
use offramp_engine::zones::{Alpha, Field, OpenSearch, Zones};
use offramp_map::Coordinate;

use super::baselines::{self, Graph, edge_count};
use super::entries::{PaperSearch, Solver};
use super::layout::{Form, Layout, point};
use super::timed;
use crate::harness::{Method, Options, Report, Row, race, seeded};

/// The most zones for which each baseline is run. The first is cubic, and the second quadratic.
const NAIVE_ZONES: usize = 1_000;
const IMPROVED_ZONES: usize = 10_000;
/// The paper's default.
const ALPHA: f64 = 0.5;

pub(super) fn run(
    name: &str,
    layout: &Layout,
    options: &Options,
    report: &mut Report<'_>,
) -> Result<()> {
    let rng = &mut seeded::random();
    let zones = Zones::new(layout.zones(rng)?);
    let ((), build_us) = timed(|| zones.prepare(Alpha::SAFE, || true));
    let field = zones.field().context("the zones fit on no plane")?;
    report.case(
        &format!("{name}/build"),
        "the graph of safe zones",
        &building(field, layout, build_us)?,
    )?;

    let usual = if layout.count > IMPROVED_ZONES { 20 } else { 100 };
    let trips = (0..options.queries_or(usual)).map(|_| Ok([point(1, rng)?, point(1, rng)?]));
    let trips: Vec<[Coordinate; 2]> = trips.collect::<Result<_>>()?;
    let ours = |alpha| {
        let (zones, mut search) = (&zones, OpenSearch::default());
        Method::new("offramp", &trips, move |ends| {
            Ok(search.route(zones, alpha, ends, &mut Effort::unlimited())?.cost_m)
        })
    };
    let safe = race(vec![ours(Alpha::SAFE)])?;
    let id = zones.iter().next().context("there are no zones")?;
    let (_, change_us) = timed(|| zones.changed([(id.id.clone(), Some((**id).clone()))].into()));
    let row = Row::new("offramp", safe[0].mean_us).with("change_us", change_us);
    report.case(&format!("{name}/safe"), &format!("{} routes at alpha 0", trips.len()), &[row])?;

    let alpha = Alpha::new(ALPHA).context("alpha is out of range")?;
    zones.prepare(alpha, || true);
    let mut methods = Vec::new();
    if layout.form == Form::Circles {
        let solvers = [None, Some(Solver::Cubic), Some(Solver::Iteration)];
        for (name, solver) in ["unoptimised", "cubic", "iteration"].into_iter().zip(solvers) {
            let mut search = PaperSearch::default();
            methods.push(Method::new(name, &trips, move |ends: [Coordinate; 2]| {
                search.cost(field, ALPHA, ends.map(|end| field.point(end)), solver)
            }));
        }
    }
    methods.push(ours(alpha));
    let preferred = race(methods)?;
    let mut rows = Vec::new();
    for method in &preferred {
        let mut both = preferred[preferred.len() - 1].answers.iter().zip(&method.answers);
        ensure!(both.all(|(ours, theirs)| *ours <= theirs * 1.005), "`{}` is better", method.name);
        let [cost, first] = [method, &preferred[0]].map(|method| method.mean(|&cost| cost));
        let saved = (preferred.len() > 1).then_some(100.0 * (1.0 - cost / first));
        let row = Row::new(&method.name, method.mean_us).with("cost_km", cost / 1e3);
        rows.push(row.with("saved_percent", saved));
    }
    report.case(&format!("{name}/preferred"), &format!("the same at alpha {ALPHA}"), &rows)
}

fn building(field: &Field, layout: &Layout, build_us: f64) -> Result<Vec<Row>> {
    let (mut served, mut unfiltered) = (Graph::new(), 0);
    for part in 0..field.part_count() as u32 {
        let links = field.links(part, 0.0, &mut Effort::unlimited())?;
        served.push(links.iter().map(|link| (link.part, link.gap)).collect());
        unfiltered += field.scanned(part, 0).len();
    }
    let least = edge_count(&baselines::least(&served));
    let superfluous = |edges: usize| 100.0 * (1.0 - least as f64 / edges as f64);
    let count = layout.count as f64;
    let mut rows = vec![
        Row::new("offramp", build_us)
            .with("edges", edge_count(&served) / 2)
            .with("superfluous_percent", superfluous(edge_count(&served)))
            .with("before_filter_percent", superfluous(unfiltered))
            .with("us_per_n_log_n", build_us / (count * count.log2())),
    ];
    let mut add = |name: &str, build: fn(&Field) -> Graph| {
        let (graph, us) = timed(|| build(field));
        // Where zones overlap, edges tie, and which of them a method keeps is its own affair.
        let (edges, slack) =
            (edge_count(&graph), if layout.is_even { least / 500 } else { usize::MAX });
        ensure!(
            edges.abs_diff(least) <= slack,
            "`{name}` needs {edges} edges, and `offramp` {least}"
        );
        rows.push(Row::new(name, us).with("edges", edges / 2).with("times_slower", us / build_us));
        Ok(())
    };
    if layout.count <= IMPROVED_ZONES {
        add("improved-naive", baselines::improved_naive)?;
    }
    if layout.count <= NAIVE_ZONES {
        add("naive", baselines::naive)?;
    }
    Ok(rows)
}
