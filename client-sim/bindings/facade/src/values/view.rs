//! What an app shows at one moment.

use std::sync::Arc;

use offramp_client_core::supervisor::{StreamState, Supervisor};
use offramp_client_core::{self as core, Follower, Tracker, messages as pb};

use super::declare::{choice, record};
use super::{Code, Match, Place, Problem, Route, Step, all};

choice! {
    /// Whether what is shown is right for the last fix. All but the first are stale.
    Freshness {
        Fresh,
        /// Until a fix is given, or an answer comes.
        Waiting,
        /// Until there is a connection again.
        Disconnected,
        /// The server cannot answer: the fix is far from any road, say, or the token is wrong.
        Refused,
    }
}

record! {
    /// The result of a moving query.
    View {
        /// By id.
        places: Vec<Place>,
        /// For a query with costs: the same places, best first.
        matches: Vec<Match>,
        freshness: Freshness,
        /// Why it is disconnected or refused.
        problem: Option<Problem>,
    }
}

record! {
    /// The state of a trip.
    Directions {
        /// The last that the server sent, unless it has said that there is none.
        route: Option<Route>,
        /// How far along it the vehicle is, unless it is off it.
        along_m: Option<f64>,
        /// While the vehicle waits for a route: the roads of its last one that have closed.
        closed_roads: Vec<u32>,
        freshness: Freshness,
        /// Why it is disconnected or refused.
        problem: Option<Problem>,
        /// For a trip with steps: the one that the vehicle is on, unless it is off its route.
        step: Option<Step> = default,
        /// The step after that, whose manoeuvre is the one to announce.
        next_step: Option<Step> = default,
        /// How far ahead that manoeuvre is.
        to_next_step_m: Option<f64> = default,
        /// What is left to the destination, unless the vehicle is off its route.
        remaining_m: Option<f64> = default,
        /// The same in time, by the times that the server last sent.
        remaining_s: Option<f64> = default,
        /// How many of the trip's via points the vehicle has reached or given up.
        via_reached: i32 = default,
    }
}

/// A tracker or a follower, as an app sees it.
pub(crate) trait HasView: StreamState + Sized {
    type View: Send + 'static;

    fn view(supervisor: &Supervisor<Self>) -> Self::View;

    /// `None` until it is fresh or refused.
    fn settled(supervisor: &Supervisor<Self>) -> Option<Result<Self::View, Problem>> {
        Some(supervisor.outcome()?.map(|()| Self::view(supervisor)).map_err(Into::into))
    }
}

impl HasView for Tracker {
    type View = View;

    fn view(supervisor: &Supervisor<Self>) -> View {
        let (tracker, (freshness, problem)) = (&supervisor.state, freshness(supervisor));
        let mut places: Vec<Place> = all(tracker.places().map(|place| pb::Place::clone(place)));
        core::sort_by(&mut places, |one, other| one.id.cmp(&other.id));
        View { places, matches: all(tracker.matches()), freshness, problem }
    }
}

impl HasView for Follower {
    type View = Directions;

    fn view(supervisor: &Supervisor<Self>) -> Directions {
        let (follower, (freshness, problem)) = (&supervisor.state, freshness(supervisor));
        let route = |route: &Arc<pb::Route>| Route::from(pb::Route::clone(route));
        let alternatives = follower.alternatives().iter().map(route).collect();
        Directions {
            route: follower.route().map(|best| Route { alternatives, ..route(best) }),
            step: follower.step().cloned().map(Step::from),
            next_step: follower.next_step().cloned().map(Step::from),
            to_next_step_m: follower.to_next_step_m(),
            remaining_m: follower.remaining_m(),
            remaining_s: follower.remaining_s(),
            via_reached: follower.via_reached().try_into().unwrap_or(i32::MAX),
            along_m: follower.along_m(),
            closed_roads: follower.closed_roads().to_vec(),
            freshness,
            problem,
        }
    }
}

fn freshness<S: StreamState>(supervisor: &Supervisor<S>) -> (Freshness, Option<Problem>) {
    match supervisor.state.stamp().1 {
        core::Freshness::Fresh => (Freshness::Fresh, None),
        core::Freshness::Refused(problem) => (Freshness::Refused, Some(problem.into())),
        core::Freshness::Disconnected => {
            (Freshness::Disconnected, supervisor.last_loss().cloned().map(Into::into))
        }
        _ => (Freshness::Waiting, None),
    }
}

/// What to tell an app that has waited in vain for a fresh view.
pub(crate) fn unsettled<S: StreamState>(supervisor: &Supervisor<S>) -> Problem {
    let cause =
        supervisor.last_loss().map_or("no fix was given, or the server is slow", |it| &it.message);
    Problem::new(Code::DeadlineExceeded, format!("no fresh result came in time: {cause}"))
}
