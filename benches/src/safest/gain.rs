//! The paper's Table 5: how much longer and how much safer the routes to the ten safest places are
//! than the shortest routes to the ten nearest.

use anyhow::Result;
use offramp_engine::Effort;
use offramp_engine::route::Origin;
use offramp_engine::safety::{Limit, NearbyQuery, NearbySearch, SafeNeighbour};
use offramp_map::safety::{Scores, TOP_SCORE};

use super::City;
use crate::harness::{Method, Options, Row, Timed, race, seeded};

const K: usize = 10;
/// The scores up to this one are the least safe third of the roads that have any incident.
const LOW: u8 = 3;

pub(super) fn run(city: &City, options: &Options) -> Result<(String, Vec<Row>)> {
    let mut rng = seeded::random();
    let layer = &city.places(0.01, &mut rng);
    let origins: Vec<_> =
        (0..options.queries_or(300)).map(|_| Origin::at(city.junction(&mut rng).0)).collect();
    // Where all roads have one score, the safest is the nearest.
    let level = Scores::new(&city.network, |_| TOP_SCORE);
    let method = |name: String, scores, stretch| {
        let (mut roads, mut search) = (city.roads(), <NearbySearch>::default());
        roads.scores = scores;
        Method::new(name, &origins, move |origin| {
            let query = NearbyQuery::new(roads, layer, origin, K, Limit::Stretch(stretch));
            Ok(search.nearby(&query, &mut Effort::unlimited())?)
        })
    };
    let scores = city.safety.scores();
    let safest =
        [1.25, 1.5, 1.75, 2.0].map(|stretch| method(format!("offramp-{stretch}"), scores, stretch));
    let timed = race([method("nearest".into(), &level, 1.0)].into_iter().chain(safest).collect())?;

    let metres = |method: &Timed<Vec<SafeNeighbour>>, up_to: u8| {
        method.mean(|found| {
            let stretches = found.iter().flat_map(|one| &one.way.route.stretches);
            let counted = stretches.filter(|stretch| scores.of(stretch.road) <= up_to);
            counted.map(|stretch| stretch.length().metres()).sum::<f64>()
                / found.len().max(1) as f64
        })
    };
    let rows = timed.iter().map(|method| {
        let common = method.answers.iter().zip(&timed[0].answers).map(|(ours, nearest)| {
            ours.iter().filter(|one| nearest.iter().any(|near| near.place == one.place)).count()
        });
        Row::new(&method.name, method.mean_us)
            .with("common_places", common.sum::<usize>() as f64 / origins.len() as f64)
            .with("length_m", metres(method, TOP_SCORE))
            .with("at_score_1_m", metres(method, 1))
            .with("at_scores_1_to_3_m", metres(method, LOW))
    });
    Ok((
        format!("{} queries, k = {K}; scored in {:.0} ms", origins.len(), city.scores_ms),
        rows.collect(),
    ))
}
