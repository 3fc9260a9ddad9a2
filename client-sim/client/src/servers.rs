//! The servers that a client may use, and all else that its calls and streams share.

use std::hash::{BuildHasher, RandomState};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use offramp_client_core::numbering::KnownMaps;
use offramp_client_core::supervisor::{ClientInfo, NewestVersion, Remedy};
use tonic::Code;
use tonic::transport::Channel;

use crate::tokens::{IssuedToken, Tokens};
use crate::{Error, Link};

/// There is at least one.
#[derive(Debug)]
pub(crate) struct Servers {
    channels: Vec<Channel>,
    /// How many times the client has moved on.
    turn: AtomicUsize,
    deadline: Duration,
    pub(crate) tokens: Tokens,
    pub(crate) newest: NewestVersion,
    pub(crate) maps: KnownMaps,
    /// Held while a stream fetches a map, which the others then share.
    pub(crate) fetching: tokio::sync::Mutex<()>,
}

/// The server and the token of one call.
pub(crate) struct Attempt {
    channel: Channel,
    turn: usize,
    token: IssuedToken,
}

/// For jitter, which needs no good randomness.
pub(crate) fn random_below(bound: usize) -> usize {
    RandomState::new().hash_one(()) as usize % bound.max(1)
}

/// The same, from 0 to 1.
pub(crate) fn random_share() -> f64 {
    random_below(1000) as f64 / 1000.0
}

impl Servers {
    pub(crate) fn new(channels: Vec<Channel>, tokens: Tokens, deadline: Duration) -> Self {
        let (turn, newest, maps, fetching) = Default::default();
        Self { channels, turn, deadline, tokens, newest, maps, fetching }
    }

    pub(crate) fn count(&self) -> usize {
        self.channels.len()
    }

    pub(crate) fn info(&self) -> ClientInfo {
        let (newest, renews_tokens) = (self.newest.clone(), self.tokens.are_renewable());
        ClientInfo { newest, servers: self.count(), renews_tokens }
    }

    /// The server in use, with the last token.
    pub(crate) fn link(&self) -> Link {
        self.with(self.tokens.last()).link()
    }

    /// The server in use, with a token that it has not refused.
    pub(crate) async fn attempt(&self) -> Result<Attempt, Error> {
        Ok(self.with(self.tokens.current(self.deadline).await?))
    }

    fn with(&self, token: IssuedToken) -> Attempt {
        let turn = self.turn.load(Ordering::Relaxed);
        Attempt { channel: self.channels[turn % self.count()].clone(), turn, token }
    }

    /// Gives up on the server or the token of an attempt, unless another call already has.
    pub(crate) fn apply(&self, remedy: Remedy, Attempt { turn, token, .. }: &Attempt) {
        match remedy {
            Remedy::None => {}
            Remedy::NewToken => self.tokens.discard(token),
            Remedy::NextServer => {
                let order = Ordering::Relaxed;
                _ = self.turn.compare_exchange(*turn, turn + 1, order, order);
            }
        }
    }

    /// Dropping a call that is late cancels it on the server too.
    pub(crate) async fn in_time<T>(
        &self,
        call: impl Future<Output = tonic::Result<T>>,
    ) -> Result<T, Error> {
        let late = |_| {
            let message = format!("the server did not answer within {:?}", self.deadline);
            Error::refused(Code::DeadlineExceeded, message)
        };
        Ok(tokio::time::timeout(self.deadline, call).await.map_err(late)??)
    }
}

impl Attempt {
    pub(crate) fn link(&self) -> Link {
        Link::new(self.channel.clone(), self.token.bearer.clone())
    }
}
