//! Times methods against each other, and checks that they agree.
//!
//! The queries are cut into batches, and the methods take turns, a batch a round, so that a busy
//! spell of the machine falls on all alike. A query is timed once, and in one round the methods have
//! different batches, so none finds its answer left in the cache. Time is the thread's CPU time.

use std::fmt::Debug;
use std::time::Instant;

use anyhow::{Result, ensure};
use cpu_time::ThreadTime;

const ROUNDS: usize = 10;
/// Before the race each method answers one query in so many, to size its workspace.
const WARM_UP_STRIDE: usize = 50;

/// A way to answer a list of queries.
pub(crate) struct Method<'a, A> {
    name: String,
    count: usize,
    answer: Box<dyn FnMut(usize) -> Result<A> + 'a>,
}

impl<'a, A> Method<'a, A> {
    /// Making an `A` is timed too, so it should be small: a cost, or a digest.
    pub(crate) fn new<Q: Copy>(
        name: impl Into<String>,
        queries: &'a [Q],
        mut answer: impl FnMut(Q) -> Result<A> + 'a,
    ) -> Self {
        let answer = Box::new(move |index: usize| answer(queries[index]));
        Self { name: name.into(), count: queries.len(), answer }
    }
}

/// How a method did.
pub(crate) struct Timed<A> {
    pub(crate) name: String,
    pub(crate) mean_us: f64,
    /// In the order of the queries.
    pub(crate) answers: Vec<A>,
}

impl<A> Timed<A> {
    /// Fails unless both methods gave the same `part` of each answer.
    pub(crate) fn agrees_with<P: PartialEq + Debug>(
        &self,
        other: &Self,
        part: impl Fn(&A) -> P,
    ) -> Result<()> {
        let (name, other_name) = (&self.name, &other.name);
        ensure!(
            self.answers.len() == other.answers.len(),
            "`{name}` and `{other_name}` had different queries"
        );
        for (query, (ours, theirs)) in self.answers.iter().zip(&other.answers).enumerate() {
            let (ours, theirs) = (part(ours), part(theirs));
            ensure!(
                ours == theirs,
                "`{name}` and `{other_name}` disagree on query {query}: {ours:?} against {theirs:?}"
            );
        }
        Ok(())
    }

    /// The mean of some figure of the answers.
    pub(crate) fn mean(&self, figure: impl Fn(&A) -> f64) -> f64 {
        self.answers.iter().map(figure).sum::<f64>() / self.answers.len().max(1) as f64
    }
}

/// Does some work once, and gives its milliseconds by the clock.
pub(crate) fn clocked<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let started = Instant::now();
    (work(), started.elapsed().as_secs_f64() * 1e3)
}

/// Runs every method on all its queries.
pub(crate) fn race<A: Clone + Default>(mut methods: Vec<Method<'_, A>>) -> Result<Vec<Timed<A>>> {
    let mut outcomes = Vec::new();
    for Method { name, count, answer } in &mut methods {
        (0..*count).step_by(WARM_UP_STRIDE).try_for_each(|query| answer(query).map(drop))?;
        let answers = vec![A::default(); *count];
        outcomes.push(Timed { name: name.clone(), mean_us: 0.0, answers });
    }
    for round in 0..ROUNDS {
        for (turn, (method, outcome)) in methods.iter_mut().zip(&mut outcomes).enumerate() {
            let batch = (round + turn) % ROUNDS;
            let started = ThreadTime::try_now()?;
            for query in method.count * batch / ROUNDS..method.count * (batch + 1) / ROUNDS {
                outcome.answers[query] = (method.answer)(query)?;
            }
            let micros = started.try_elapsed()?.as_secs_f64() * 1e6;
            outcome.mean_us += micros / method.count.max(1) as f64;
        }
    }
    Ok(outcomes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_query_is_answered_and_one_wrong_answer_is_found() {
        let queries: Vec<u32> = (1..=23).collect();
        let timed = race(vec![
            Method::new("right", &queries, Ok),
            Method::new("wrong", &queries, |query| Ok(query.min(22))),
        ])
        .unwrap();
        assert_eq!(timed[0].answers, queries);
        let error = timed[1].agrees_with(&timed[0], |&answer| answer).unwrap_err();
        assert_eq!(error.to_string(), "`wrong` and `right` disagree on query 22: 22 against 23");
    }
}
