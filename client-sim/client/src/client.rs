//! A connection to a server.

use std::time::Duration;

use tonic::transport::{Channel, Endpoint};

use crate::driver::Driver;
use crate::{Bearer, Error, Follower, Guidance, Link, Tracker, Watch};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
/// A ping wakes a phone's radio, so it must be rarer than the requests that the phone makes.
const PING_INTERVAL: Duration = Duration::from_secs(300);
const PING_TIMEOUT: Duration = Duration::from_secs(20);

/// A connection to a server. Clones share it.
#[derive(Clone, Debug)]
pub struct Client {
    channel: Channel,
    bearer: Bearer,
}

impl Client {
    /// Connects to a URL such as `http://127.0.0.1:50051`.
    pub async fn connect(url: &str) -> Result<Self, Error> {
        let channel = Self::endpoint(url)?.connect().await;
        Ok(Self::new(channel.map_err(|source| Error::Connect { url: url.to_owned(), source })?))
    }

    /// The settings that [`connect`](Self::connect) uses, to change before making a channel.
    pub fn endpoint(url: &str) -> Result<Endpoint, Error> {
        let whole = if url.contains("://") { url.to_owned() } else { format!("http://{url}") };
        let endpoint = Endpoint::from_shared(whole)
            .map_err(|source| Error::Connect { url: url.to_owned(), source })?;
        Ok(endpoint
            .connect_timeout(CONNECT_TIMEOUT)
            .http2_keep_alive_interval(PING_INTERVAL)
            .keep_alive_timeout(PING_TIMEOUT))
    }

    /// Uses a channel that the caller has made.
    pub fn new(channel: Channel) -> Self {
        Self { channel, bearer: Bearer::default() }
    }

    /// Sends a token with each call.
    pub fn with_token(self, token: &str) -> Result<Self, Error> {
        Ok(Self { bearer: Bearer::new(token)?, ..self })
    }

    /// The connection and its token, for calls that this type has no method for.
    pub fn link(&self) -> Link {
        Link::new(self.channel.clone(), self.bearer.clone())
    }

    /// Keeps a tracker answered, in a task of its own, until the [`Watch`] is dropped.
    ///
    /// # Panics
    ///
    /// Outside a tokio runtime.
    pub fn watch(&self, tracker: Tracker) -> Watch {
        Watch(Driver::spawn(self.link(), tracker))
    }

    /// The same for a follower.
    ///
    /// # Panics
    ///
    /// Outside a tokio runtime.
    pub fn follow(&self, follower: Follower) -> Guidance {
        Guidance(Driver::spawn(self.link(), follower))
    }
}
