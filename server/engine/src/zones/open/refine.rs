//! Betters a whole path at once, by its true cost.
//!
//! Each pass puts a bend wherever the path crosses a border. Then every bend may stay, slide either
//! way along its border, go to a corner or be left out, and dynamic programming takes the best of all
//! combinations. The slides shrink when they stop paying. No pass makes the path dearer.

use std::ops::Range;

use super::Field;
use super::preferred::spacing;
use crate::Interrupted;
use crate::zones::plane::{BorderPoint, Clipper, Point, TOUCH, apart};
use crate::zones::work::Work;

const MOST_PASSES: usize = 60;
/// As a share of the spacing of the samples.
const LEAST_SLIDE: f64 = 0.01;
/// A pass that saves a smaller share of the cost has not paid.
const WORTHWHILE: f64 = 2e-4;
/// Enough to leave out a zone's entry and its exit.
const MOST_SKIPPED: usize = 2;

/// A point of a path, with the part on whose border it may slide.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bend {
    pub(super) point: Point,
    pub(super) on: Option<(u32, BorderPoint)>,
}

impl Bend {
    pub(super) fn fixed(point: Point) -> Self {
        Self { point, on: None }
    }

    pub(super) fn on(part: u32, border: BorderPoint) -> Self {
        Self { point: border.point, on: Some((part, border)) }
    }
}

#[derive(Clone, Copy, Debug)]
struct Choice {
    bend: Bend,
    cost: f64,
    parent: usize,
}

/// A bend of the path in one pass.
#[derive(Clone, Debug)]
struct Stage {
    /// The first is to stay.
    choices: Range<usize>,
    /// The parts near the leg that ends here.
    near: Range<usize>,
}

#[derive(Debug, Default)]
pub(super) struct Refiner {
    clipper: Clipper,
    near: Vec<u32>,
    stages: Vec<Stage>,
    choices: Vec<Choice>,
}

impl Refiner {
    /// Gives the path's new cost.
    pub(super) fn refine(
        &mut self,
        field: &Field,
        alpha: f64,
        samples: f64,
        path: &mut Vec<Bend>,
        work: &mut Work<'_>,
    ) -> Result<f64, Interrupted> {
        let (mut cost, mut slide) = (f64::MAX, 0.4);
        for _ in 0..MOST_PASSES {
            self.lay_out(field, path, samples / slide, work)?;
            let before = std::mem::replace(&mut cost, self.choose(field, alpha, path, work)?);
            if before - cost <= WORTHWHILE * cost {
                slide /= 2.5;
            }
            if slide < LEAST_SLIDE {
                break;
            }
        }
        Ok(cost)
    }

    /// A bend slides by the spacing of so many `samples`.
    fn lay_out(
        &mut self,
        field: &Field,
        path: &[Bend],
        samples: f64,
        work: &mut Work<'_>,
    ) -> Result<(), Interrupted> {
        self.near.clear();
        self.stages.clear();
        self.choices.clear();
        self.add_stage(field, path[0], 0..0, samples);
        let slide =
            |bend: Bend| bend.on.map_or(0.0, |(on, _)| spacing(field, field.part(on), samples));
        for leg in path.windows(2) {
            let (segment @ [from, to], first) = ([leg[0].point, leg[1].point], self.near.len());
            field.along(segment, slide(leg[0]).max(slide(leg[1])), &mut self.near, work)?;
            let near = first..self.near.len();
            let spans = self.clipper.spans(
                self.near[first..].iter().map(|&at| field.part(at)),
                segment,
                work,
            )?;
            let crossings: Vec<Point> = (spans.iter().flatten())
                .map(|&share| from + (to - from) * share)
                .filter(|&point| apart(point, from).min(apart(point, to)) > 1e-3)
                .collect();
            for point in crossings {
                for index in near.clone() {
                    let part = self.near[index];
                    let border = field.part(part).nearest_on_border(point, work)?;
                    if apart(border.point, point) < 1e-3 {
                        self.add_stage(field, Bend::on(part, border), near.clone(), samples);
                        break;
                    }
                }
            }
            self.add_stage(field, leg[1], near, samples);
        }
        Ok(())
    }

    fn add_stage(&mut self, field: &Field, bend: Bend, near: Range<usize>, samples: f64) {
        let (first, choice) =
            (self.choices.len(), |bend| Choice { bend, cost: f64::MAX, parent: 0 });
        self.choices.push(choice(bend));
        if let Some((number, border)) = bend.on {
            let part = field.part(number);
            let slide = spacing(field, part, samples);
            let slid = [-slide, slide].map(|metres| part.slid(border, metres));
            let moved = slid.into_iter().chain(part.corner_near(border, slide));
            self.choices.extend(moved.map(|border| choice(Bend::on(number, border))));
        }
        self.stages.push(Stage { choices: first..self.choices.len(), near });
    }

    fn choose(
        &mut self,
        field: &Field,
        alpha: f64,
        path: &mut Vec<Bend>,
        work: &mut Work<'_>,
    ) -> Result<f64, Interrupted> {
        self.choices[0].cost = 0.0;
        for (index, stage) in self.stages.iter().enumerate().skip(1) {
            work.spend(2 * stage.choices.len())?;
            // The longest step comes first and wins a tie, so needless bends go.
            for earlier in index.saturating_sub(MOST_SKIPPED + 1)..index {
                let near = &self.near[self.stages[earlier + 1].near.start..stage.near.end];
                let count = if earlier + 1 == index { usize::MAX } else { 1 };
                for from in self.stages[earlier].choices.clone().take(count) {
                    for to in stage.choices.clone().take(count) {
                        let segment = [from, to].map(|at| self.choices[at].bend.point);
                        let (spent, known) = (self.choices[from].cost, self.choices[to].cost);
                        if spent + alpha * apart(segment[0], segment[1]) >= known - TOUCH {
                            continue;
                        }
                        let parts = near.iter().map(|&part| field.part(part));
                        let cost = spent + self.clipper.cost(parts, segment, alpha, work)?;
                        if cost < known - TOUCH {
                            (self.choices[to].cost, self.choices[to].parent) = (cost, from);
                        }
                    }
                }
            }
        }
        let last = self.choices.len() - 1;
        let back =
            std::iter::successors(Some(last), |&at| (at != 0).then(|| self.choices[at].parent));
        path.splice(.., back.map(|at| self.choices[at].bend));
        path.reverse();
        Ok(self.choices[last].cost)
    }
}
