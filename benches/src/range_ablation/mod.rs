//! The suite `range-ablation`: the paper's table 8, of pruning rules, and table 9, of orderings.

use anyhow::{Context, Result};

use crate::harness::{Options, Report, Row, race};
use crate::range::methods::{self, Outcome};
use crate::range::paper::Order::{FarToNear, NearToFar};
use crate::range::paper::SetOrder::{ResultsFirst, RoundRobin};
use crate::range::paper::{Order, Rules, SetOrder};
use crate::range::{CASES, Case, Workload};

/// Lemmas 5, 6 and 7, in the rows of table 8.
const PRUNINGS: [[bool; 3]; 8] = [
    [true, true, true],
    [false, true, true],
    [true, true, false],
    [true, false, true],
    [false, false, true],
    [false, true, false],
    [true, false, false],
    [false, false, false],
];

/// The order of the sets, of results and of non-results, in the rows of table 9.
const ORDERINGS: [(SetOrder, Order, Order); 8] = [
    (RoundRobin, FarToNear, NearToFar),
    (ResultsFirst, FarToNear, NearToFar),
    (RoundRobin, FarToNear, FarToNear),
    (ResultsFirst, FarToNear, FarToNear),
    (RoundRobin, NearToFar, FarToNear),
    (ResultsFirst, NearToFar, FarToNear),
    (RoundRobin, NearToFar, NearToFar),
    (ResultsFirst, NearToFar, NearToFar),
];

/// Sixteen slow methods answer each query, so a case has fewer than it does in `range`.
const QUERY_DIVISOR: usize = 5;

pub(crate) fn run(options: &Options, report: &mut Report<'_>) -> Result<()> {
    let prunings = PRUNINGS.map(|[lemma_5, lemma_6, lemma_7]| {
        let on = [(lemma_5, "-5"), (lemma_6, "-6"), (lemma_7, "-7")];
        let on: String = on.iter().filter(|(is_on, _)| *is_on).map(|&(_, name)| name).collect();
        let name = if on.is_empty() { "no-lemmas".to_owned() } else { format!("lemmas{on}") };
        (name, Rules { lemma_5, lemma_6, lemma_7, ..Rules::ADV })
    });
    let orderings = ORDERINGS.map(|(sets, results, non_results)| {
        let first = |order| if order == NearToFar { "near" } else { "far" };
        let turns = if sets == RoundRobin { "round-robin" } else { "results-first" };
        let name = format!("{turns}/{}/{}", first(results), first(non_results));
        (name, Rules { sets, results, non_results, ..Rules::ADV })
    });

    let usual = if options.names_cases() { &CASES[..] } else { &CASES[..2] };
    for case in options.chosen(usual, |case| case.name)? {
        let workload = Case { queries: case.queries / QUERY_DIVISOR, ..*case }.set_up(options)?;
        for (title, variants) in [
            ("pruning rules", &prunings),
            ("orderings (sets/first result/first non-result)", &orderings),
        ] {
            let rows = table(&workload, variants).with_context(|| format!("case {}", case.name))?;
            report.case(case.name, &format!("{title}; {}", workload.about()), &rows)?;
        }
    }
    Ok(())
}

fn table(workload: &Workload, variants: &[(String, Rules)]) -> Result<Vec<Row>> {
    let entrants = variants.iter().map(|(name, rules)| methods::paper(name, workload, *rules));
    let entrants = entrants.collect::<Option<_>>();
    let timed = race(entrants.context("the paper's methods need a map with no one-way roads")?)?;
    let engine = race(vec![methods::engine("offramp-cold", workload.query(), &workload.origins)])?;
    let mut rows = Vec::new();
    for method in &timed {
        method.agrees_with(&engine[0], Outcome::answer)?;
        rows.push(
            Row::new(&method.name, method.mean_us)
                .with("pruned_results", method.mean(|outcome| outcome.work.pruned_results as f64))
                .with(
                    "pruned_non_results",
                    method.mean(|outcome| outcome.work.pruned_non_results as f64),
                )
                .with(
                    "junctions_visited",
                    method.mean(|outcome| outcome.work.junctions_visited as f64),
                ),
        );
    }
    Ok(rows)
}
