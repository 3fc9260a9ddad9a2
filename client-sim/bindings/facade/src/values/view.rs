//! What an app shows at one moment.

use offramp_client_core::supervisor::{StreamState, Supervisor};
use offramp_client_core::{self as core, Follower, Tracker, messages as pb};

use super::declare::{choice, record};
use super::{Code, Match, Place, Problem, Route, all};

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
        places.sort_unstable_by(|one, other| one.id.cmp(&other.id));
        View { places, matches: all(tracker.matches()), freshness, problem }
    }
}

impl HasView for Follower {
    type View = Directions;

    fn view(supervisor: &Supervisor<Self>) -> Directions {
        let (follower, (freshness, problem)) = (&supervisor.state, freshness(supervisor));
        Directions {
            route: follower.route().map(|route| pb::Route::clone(route).into()),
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
