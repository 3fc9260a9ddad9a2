//! A plan as its client gets it, with the details that the request asked for.

use offramp_engine::route::{Fastest, Metric, Shortest};
use offramp_engine::{Effort, Interrupted};
use offramp_map::safety::{Scores, TOP_SCORE};
use offramp_map::{Coordinate, Network, Stretch, polyline};
use offramp_proto::v1 as pb;
use rustc_hash::FxHashSet;

use super::steps::steps;
use super::{Plan, Waypoint};
use crate::model::{Graph, ScoreLayer};
use crate::wire;

/// What a route's message holds besides the route itself.
#[derive(Clone, Debug, Default)]
pub(crate) struct Extras {
    pub(crate) include_steps: bool,
    /// The layer whose scores it reports.
    pub(crate) safety: Option<ScoreLayer>,
    /// Whether it reports its avoided length.
    pub(crate) avoids: bool,
}

impl Extras {
    /// `points` are the plan's origin, via points and destination. So many via points lie `behind` it.
    pub(crate) fn message(
        &self,
        graph: &Graph,
        plan: &Plan,
        (points, behind): (&[Waypoint], usize),
        effort: &mut Effort<'_>,
    ) -> Result<pb::Route, Interrupted> {
        let (network, stretches) = (&graph.network, &plan.route.stretches);
        effort.spend(stretches.len() * (1 + usize::from(self.include_steps)))?;
        let mut line: Vec<Coordinate> =
            stretches.iter().flat_map(|&stretch| network.stretch_line(stretch)).collect();
        line.dedup();
        let origin = points.first().map(|first| first.position);
        if line.len() < 2 {
            line = origin.iter().flat_map(|&at| [network.coordinate_at(at); 2]).collect();
        }
        let mut passed = FxHashSet::from_iter(origin.and_then(|at| network.junction_at(at)));
        let loop_ends = stretches.iter().zip(0..).filter(|&(stretch, _)| {
            let end = network.junction_at(stretch.at(stretch.length()));
            end.is_some_and(|junction| !passed.insert(junction))
        });
        let has_legs = self.include_steps || behind + plan.via_along.len() > 0;
        let legs = plan.legs().zip(points).enumerate().filter(|_| has_legs);
        let legs = legs.map(|(index, (leg, start))| {
            let via = (index < plan.via_along.len()).then_some(behind + index + 1);
            pb::Leg {
                length_m: total(network, &Shortest, leg),
                duration_s: total(network, &Fastest, leg),
                steps: match self.include_steps {
                    true => steps(graph, start.position, leg, via),
                    false => Vec::new(),
                },
            }
        });
        let by_score =
            self.safety.as_ref().map(|it| lengths_by_score(it.layer.scores(), stretches));
        let mut snaps = points.iter().map(|point| point.message(network));
        Ok(pb::Route {
            length_m: total(network, &Shortest, stretches),
            duration_s: Some(total(network, &Fastest, stretches)),
            polyline: polyline::encode(&line),
            loop_ends: loop_ends.map(|(_, index)| index).collect(),
            stretches: stretches.iter().map(|&it| wire::stretch(network, it)).collect(),
            origin: snaps.next(),
            destination: snaps.next_back(),
            via: snaps.collect(),
            legs: legs.collect(),
            length_by_score_m: by_score.iter().flatten().map(|&mm| mm as f64 / 1000.0).collect(),
            exposure_m: by_score.map(exposure_m),
            avoided_m: self.avoids.then_some(plan.avoided as f64 / 1000.0),
            ..plan.details.clone()
        })
    }

    /// The messages of a plan and of its alternatives.
    pub(crate) fn messages(
        &self,
        graph: &Graph,
        plan: &Plan,
        points: (&[Waypoint], usize),
        effort: &mut Effort<'_>,
    ) -> Result<(pb::Route, Vec<pb::Route>), Interrupted> {
        let mut message = |plan| self.message(graph, plan, points, effort);
        Ok((message(plan)?, plan.alternatives.iter().map(message).collect::<Result<_, _>>()?))
    }
}

/// In metres or seconds.
fn total(network: &Network, metric: &impl Metric, stretches: &[Stretch]) -> f64 {
    stretches.iter().map(|&stretch| metric.cost(network, stretch)).sum::<u64>() as f64 / 1000.0
}

/// In millimetres, from score 1.
type ByScore = [u64; TOP_SCORE as usize];

fn lengths_by_score(scores: &Scores, stretches: &[Stretch]) -> ByScore {
    let mut lengths = ByScore::default();
    for stretch in stretches {
        let score = scores.of(stretch.road).clamp(1, TOP_SCORE);
        lengths[usize::from(score - 1)] += u64::from(stretch.length().0);
    }
    lengths
}

fn exposure_m(lengths: ByScore) -> f64 {
    let ninths: u64 = lengths.iter().rev().zip(0..).map(|(length, below)| length * below).sum();
    ninths as f64 / f64::from(TOP_SCORE - 1) / 1000.0
}

/// An optimal route in open space, along the great circles between these points.
pub(crate) fn through(points: &[Coordinate]) -> pb::Route {
    pb::Route {
        length_m: points.windows(2).map(|leg| leg[0].metres_to(leg[1])).sum(),
        polyline: polyline::encode(points),
        optimal: true,
        ..Default::default()
    }
}
