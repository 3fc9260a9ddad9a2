//! The safest nearby places, by each method. All are given a stretch, and all turn it into a length
//! by the same search.

use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use offramp_engine::Effort;
use offramp_engine::route::Origin;
use offramp_engine::safety::{
    Limit, NearbyQuery, NearbySearch, Reach, Risk, SafetyIndex, ScoredRoads,
};
use offramp_map::JunctionId;
use offramp_map::safety::Scale;

use super::paper::{CtTree, Expansion, Found, Instance, Query, RTreeMethod, Snvd, SnvdSearch};
use super::{City, updating};
use crate::harness::{Method, Options, Row, clocked, race, seeded};

#[derive(Clone, Copy)]
pub(super) struct Parameters {
    pub(super) k: usize,
    pub(super) stretch: f64,
    pub(super) scores: u8,
    /// The share of junctions that have a place.
    pub(super) density: f64,
    pub(super) queries: usize,
}

type Asked<'a> = (NearbyQuery<'a>, JunctionId);

pub(super) fn run(
    city: &City,
    parameters: Parameters,
    options: &Options,
) -> Result<(String, Vec<Row>)> {
    match parameters.scores {
        ..=10 => run_with::<5>(city, parameters, options),
        _ => run_with::<8>(city, parameters, options),
    }
}

fn run_with<const WORDS: usize>(
    city: &City,
    parameters: Parameters,
    options: &Options,
) -> Result<(String, Vec<Row>)> {
    let (Parameters { k, stretch, .. }, mut rng) = (parameters, seeded::random());
    let scores = city.safety.rescaled(&city.network, Scale::Quantile, parameters.scores);
    let scores = scores.context("the layer has no incidents")?;
    let roads = ScoredRoads::new(&city.network, &city.topology, &scores);
    let layer = Arc::new(city.places(parameters.density, &mut rng));
    let ask = |(at, from)| {
        (NearbyQuery::new(roads, &layer, Origin::at(at), k, Limit::Stretch(stretch)), from)
    };
    let queries: Vec<Asked<'_>> =
        (0..options.queries_or(parameters.queries)).map(|_| ask(city.junction(&mut rng))).collect();

    let instance = &Instance::new(roads, &layer);
    let (index, index_ms) =
        clocked(|| SafetyIndex::new(&city.network, Arc::clone(&layer), scores.clone()));
    let (r_tree, r_tree_ms) = clocked(|| RTreeMethod::new(instance));
    let (ct_tree, ct_tree_ms) = clocked(|| CtTree::new(instance));
    let (snvd, snvd_ms) = clocked(|| Snvd::<WORDS>::new(instance));
    let (mut ine, mut in_r_tree, mut in_ct_tree) = <(Expansion<WORDS>, _, _)>::default();
    let (mut in_snvd, mut ours) = (SnvdSearch::default(), NearbySearch::<WORDS>::default());
    let timed = race(vec![
        baseline("ine", &queries, |query| ine.nearby(instance, query)),
        baseline("r-tree", &queries, |query| r_tree.nearby(instance, query, &mut in_r_tree)),
        baseline("ct-tree", &queries, |query| ct_tree.nearby(instance, query, &mut in_ct_tree)),
        baseline("snvd", &queries, |query| snvd.nearby(instance, query, &mut in_snvd)),
        Method::new("offramp", &queries, |(mut query, _): Asked<'_>| {
            // The baselines have no work limit either.
            query.roads.work_limit = usize::MAX;
            query.index = Some(&index);
            let found = ours.nearby(&query, &mut Effort::unlimited())?;
            ensure!(found.iter().all(|one| one.way.is_optimal), "an answer was not proved");
            Ok(found.iter().map(|one| roads.risk(&one.way.route.stretches)).collect())
        }),
    ])?;

    let mut rows = Vec::new();
    for (method, index_ms) in timed.iter().zip([0.0, r_tree_ms, ct_tree_ms, snvd_ms, index_ms]) {
        method.agrees_with(&timed[0], Clone::clone)?;
        let row = Row::new(&method.name, method.mean_us)
            .with("speedup_on_ine", timed[0].mean_us / method.mean_us);
        let row = row.with("scores_ms", city.scores_ms).with("index_ms", index_ms);
        rows.push(match method.name.as_str() {
            "offramp" => updating::figures(row, city, &index, &layer, &scores)?,
            _ => row,
        });
    }
    let (count, places, top) = (queries.len(), layer.place_count(), parameters.scores);
    Ok((
        format!("{count} queries, k = {k}, stretch {stretch}, {top} scores, {places} places"),
        rows,
    ))
}

/// Places that tie may differ between methods, so an answer is its risks.
fn baseline<'a, const WORDS: usize>(
    name: &str,
    queries: &'a [Asked<'a>],
    mut nearby: impl FnMut(Query) -> Found<WORDS> + 'a,
) -> Method<'a, Vec<Risk<WORDS>>> {
    let mut reach = Reach::default();
    Method::new(name, queries, move |(query, from): Asked<'_>| {
        let limit = reach.start(&query, &mut Effort::unlimited())?;
        Ok(nearby(Query { from, k: query.k, limit }).into_iter().map(|(risk, _)| risk).collect())
    })
}
