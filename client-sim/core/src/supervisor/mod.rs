//! A tracker or a follower through a run of streams: which version it asks for, and what to do when a
//! stream is lost. Every transport drives this, so all languages reconnect alike.
//!
//! It is public for the transports alone, and no release promises it.

mod newest;
mod state;

use std::time::Duration;

pub use newest::NewestVersion;
use offramp_messages::RELOADED;
use offramp_messages::v1::Problem;
pub use state::StreamState;

use crate::{Freshness, code};

const FIRST_RETRY: Duration = Duration::from_millis(100);
const LONGEST_RETRY: Duration = Duration::from_secs(30);
/// After a reload, a client comes back at any time within this.
const RELOAD_JITTER: Duration = Duration::from_secs(1);

/// How long to wait if a reload is what has ended a stream. `random` is from 0 to 1.
pub fn wait_after_reload(cause: &Problem, random: f64) -> Option<Duration> {
    let is_reload = cause.code == code::UNAVAILABLE && cause.message == RELOADED;
    is_reload.then(|| RELOAD_JITTER * ((random * 1000.0) as u32).min(1000) / 1000)
}

/// What a supervisor must know of the client that it belongs to.
#[derive(Clone, Debug)]
pub struct ClientInfo {
    /// Shared with the client's other streams and calls.
    pub newest: NewestVersion,
    /// How many servers it can choose from.
    pub servers: usize,
    /// Whether it can fetch another token.
    pub renews_tokens: bool,
}

/// How to get the next stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Retry {
    /// For how long to wait first.
    pub wait: Duration,
    /// What to change.
    pub remedy: Remedy,
}

/// What may make the next stream last.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Remedy {
    /// Nothing that the client can do.
    None,
    /// Another server, if there is one.
    NextServer,
    /// Another token.
    NewToken,
}

/// A tracker or a follower, and what outlives each of its streams.
#[derive(Debug)]
pub struct Supervisor<S> {
    /// Takes the app's fixes, and has what it shows.
    pub state: S,
    client: ClientInfo,
    /// The streams that have been lost since the last answer, and why the last of them was.
    losses: usize,
    last_loss: Option<Problem>,
    /// Whether the last attempt ended with a refused token.
    is_token_suspect: bool,
}

impl<S: StreamState> Supervisor<S> {
    /// A supervisor that has had no stream yet.
    pub fn new(state: S, client: ClientInfo) -> Self {
        Self { state, client, losses: 0, last_loss: None, is_token_suspect: false }
    }

    /// Says that the server has let the stream in, where the transport can tell before an answer comes.
    pub fn note_accepted(&mut self) {
        self.is_token_suspect = false;
    }

    /// The request to send now, if there is one.
    pub fn request(&mut self) -> Option<S::Request> {
        let mut request = self.state.request()?;
        S::min_version(&mut request).into_iter().for_each(|it| self.client.newest.require(it));
        Some(request)
    }

    /// Takes the stream's next message. After an error, drop the stream and call [`lose`](Self::lose).
    pub fn receive(&mut self, answer: S::Answer) -> Result<(), Problem> {
        self.note_accepted();
        match S::version_and_problem(&answer) {
            // This server is behind what the client has seen.
            (_, Some(problem)) if problem.code == code::UNAVAILABLE => return Err(problem.clone()),
            (version, _) => self.client.newest.note(version),
        }
        self.state.receive(answer)?;
        (self.losses, self.last_loss) = (0, None);
        Ok(())
    }

    /// Says that the stream has ended, or could not be had. `random` is from 0 to 1.
    pub fn lose(&mut self, cause: Problem, random: f64) -> Retry {
        self.state.disconnect();
        if let Some(wait) = wait_after_reload(&cause, random) {
            self.state.note_reload();
            self.last_loss = Some(cause);
            // The server is well. Leaving it would herd the fleet onto those that have yet to reload.
            return Retry { wait, remedy: Remedy::None };
        }
        // A token may expire during an outage, so only refusals in a row count.
        self.is_token_suspect &= cause.code == code::UNAUTHENTICATED;
        let (remedy, is_refusal) = match cause.code {
            // Tokens expire. Only when a new one is refused too is something wrong.
            code::UNAUTHENTICATED if self.client.renews_tokens => {
                (Remedy::NewToken, std::mem::replace(&mut self.is_token_suspect, true))
            }
            code::UNAUTHENTICATED | code::PERMISSION_DENIED => (Remedy::None, true),
            code::INVALID_ARGUMENT | code::UNIMPLEMENTED => (Remedy::NextServer, true),
            _ => (Remedy::NextServer, false),
        };
        if is_refusal {
            self.state.refuse(cause.clone());
        } else if remedy == Remedy::NewToken {
            self.losses = 0;
        }
        // The wait doubles once every server has been tried. Jitter keeps a fleet from falling on the
        // next one all at once.
        let rounds = (self.losses / self.client.servers.max(1)).min(16);
        let longest = LONGEST_RETRY.min(FIRST_RETRY * (1 << rounds));
        (self.losses, self.last_loss) = (self.losses + 1, Some(cause));
        Retry { wait: longest * (500 + ((random * 500.0) as u32).min(500)) / 1000, remedy }
    }

    /// `None` while an app that wants a fresh result has to wait.
    pub fn outcome(&self) -> Option<Result<(), Problem>> {
        match self.state.stamp().1 {
            Freshness::Fresh => Some(Ok(())),
            Freshness::Refused(problem) => Some(Err(problem)),
            Freshness::Waiting | Freshness::Disconnected => None,
        }
    }

    /// Why the last stream was lost, until the next one has answered.
    pub fn last_loss(&self) -> Option<&Problem> {
        self.last_loss.as_ref()
    }
}
