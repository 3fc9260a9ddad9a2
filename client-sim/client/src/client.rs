//! A connection to a server, or to one of several.

use std::sync::Arc;

use offramp_client_core::supervisor::Remedy;
use tonic::Code;
use tonic::transport::Channel;

use crate::driver::Driver;
use crate::servers::Servers;
use crate::{Error, Follower, Guidance, Link, Settings, Tracker, Watch};

/// A connection to a server. Clones share it.
///
/// With several servers it moves on to the next when one fails. It is never answered from an older
/// version of the data than one that it has seen.
#[derive(Clone, Debug)]
pub struct Client {
    pub(crate) servers: Arc<Servers>,
    /// For the requests that name none. If it is empty, they get the server's first.
    pub(crate) profile: Arc<str>,
}

/// Gives a request's `profile` that of its client, unless it has one.
pub(crate) fn default_profile(asked: &mut String, usual: &str) {
    if asked.is_empty() {
        asked.push_str(usual);
    }
}

impl Client {
    /// Connects to a URL such as `http://127.0.0.1:50051`, or to any one of several with commas between
    /// them. For a token or a private certificate authority, use [`Settings`].
    pub async fn connect(urls: &str) -> Result<Self, Error> {
        Settings::default().connect(urls).await
    }

    /// Uses a channel that the caller has made.
    pub fn new(channel: Channel) -> Self {
        Settings::default().client(channel)
    }

    pub(crate) fn of(servers: Servers) -> Self {
        Self { servers: Arc::new(servers), profile: Arc::default() }
    }

    /// A client on the same connection, for one of the server's profiles, such as `bike`. Its map, its
    /// lists and its road numbers are that profile's. A query or a trip that names another keeps it.
    #[must_use]
    pub fn profile(&self, name: impl AsRef<str>) -> Self {
        Self { servers: Arc::clone(&self.servers), profile: name.as_ref().into() }
    }

    /// The connection in use and its token, for calls that this type has no method for. They have
    /// no deadline, and fetch no token.
    pub fn link(&self) -> Link {
        self.servers.link()
    }

    /// Keeps a tracker answered, in a task of its own, until the [`Watch`] is dropped.
    ///
    /// # Panics
    ///
    /// Outside a tokio runtime.
    pub fn watch(&self, tracker: Tracker) -> Watch {
        Watch(Driver::spawn(self, tracker.0))
    }

    /// The same for a follower.
    ///
    /// # Panics
    ///
    /// Outside a tokio runtime.
    pub fn follow(&self, follower: Follower) -> Guidance {
        Guidance(Driver::spawn(self, follower.0))
    }

    /// Makes a call, on each server in turn until one is available. If its token is refused, it is made
    /// once more with a new one.
    pub(crate) async fn on_any<T, F>(&self, call: impl Fn(Link) -> F) -> Result<T, Error>
    where
        F: Future<Output = Result<T, Error>>,
    {
        let servers = &*self.servers;
        let (mut left, mut may_renew) = (servers.count(), servers.tokens.are_renewable());
        loop {
            let attempt = servers.attempt().await?;
            let outcome = call(attempt.link()).await;
            match outcome.as_ref().err().and_then(Error::code) {
                Some(Code::Unavailable) if left > 1 => {
                    servers.apply(Remedy::NextServer, &attempt);
                    left -= 1;
                }
                Some(Code::Unauthenticated) if std::mem::take(&mut may_renew) => {
                    servers.apply(Remedy::NewToken, &attempt);
                }
                Some(Code::Unavailable | Code::DeadlineExceeded) => {
                    servers.apply(Remedy::NextServer, &attempt);
                    return outcome;
                }
                _ => return outcome,
            }
        }
    }
}
