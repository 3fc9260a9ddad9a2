//! A journey with its points on other roads nearby, for when no route joins those that they snapped to.

use super::{Journey, Waypoint};
use crate::model::Graph;

impl Journey {
    /// The same journey with either end of a leg or both on other roads, the nearest first.
    pub(super) fn with_other_ends(&self, graph: &Graph, leg: usize) -> impl Iterator<Item = Self> {
        let (froms, tos) = (self.choices(graph, leg), self.choices(graph, leg + 1));
        let pairs = froms.iter().flat_map(|&from| tos.iter().map(move |&to| [from, to]));
        let mut pairs: Vec<[Waypoint; 2]> = pairs.skip(1).collect();
        let metres =
            |pair: &[Waypoint; 2]| pair.iter().map(|it| it.distance_m(&graph.network)).sum::<f64>();
        pairs.sort_by(|a, b| metres(a).total_cmp(&metres(b)));
        pairs
            .into_iter()
            .map(move |[from, to]| self.moved(graph, leg, from).moved(graph, leg + 1, to))
    }

    /// The same for the start of a leg alone.
    pub(super) fn with_other_starts(
        &self,
        graph: &Graph,
        leg: usize,
    ) -> impl Iterator<Item = Self> {
        self.choices(graph, leg).into_iter().skip(1).map(move |from| self.moved(graph, leg, from))
    }

    /// One of its points, and then the others that could stand for it. A vehicle that has reported stays
    /// where it is.
    fn choices(&self, graph: &Graph, point: usize) -> Vec<Waypoint> {
        let own = self.points()[point];
        if self.has_reported && point == 0 { vec![own] } else { own.choices(graph) }
    }

    fn moved(&self, graph: &Graph, point: usize, to: Waypoint) -> Self {
        let mut other = self.clone();
        match point.checked_sub(1).map(|via| other.via.get_mut(self.via_reached + via)) {
            Some(Some((via, _))) => *via = to,
            Some(None) => other.waypoints[1] = to,
            None if self.has_reported => {}
            None => {
                other.waypoints[0] = to;
                [other.start, other.origin] = [to.origin(&graph.network); 2];
            }
        }
        other
    }
}
