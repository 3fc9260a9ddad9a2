//! A connection to a server, or to one of several.

use std::sync::Arc;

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
        Self { servers: Arc::new(servers) }
    }

    /// The connection in use and its token, for calls that this type has no method for.
    pub fn link(&self) -> Link {
        self.servers.current().0
    }

    /// Keeps a tracker answered, in a task of its own, until the [`Watch`] is dropped.
    ///
    /// # Panics
    ///
    /// Outside a tokio runtime.
    pub fn watch(&self, tracker: Tracker) -> Watch {
        Watch(Driver::spawn(Arc::clone(&self.servers), tracker))
    }

    /// The same for a follower.
    ///
    /// # Panics
    ///
    /// Outside a tokio runtime.
    pub fn follow(&self, follower: Follower) -> Guidance {
        Guidance(Driver::spawn(Arc::clone(&self.servers), follower))
    }

    /// Makes a call, on each server in turn until one is available.
    pub(crate) async fn on_any<T, F>(&self, call: impl Fn(Link) -> F) -> Result<T, Error>
    where
        F: Future<Output = Result<T, Error>>,
    {
        let mut left = self.servers.count();
        loop {
            let (link, turn) = self.servers.current();
            left -= 1;
            match call(link).await {
                Err(error) if error.code() == Some(Code::Unavailable) => {
                    self.servers.move_on(turn);
                    if left == 0 {
                        return Err(error);
                    }
                }
                outcome => return outcome,
            }
        }
    }
}
