//! A client's token. However many calls find that it has expired, one new one is fetched.

use std::fmt;
use std::panic::AssertUnwindSafe;
use std::pin::Pin;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tonic::Code;

use crate::{Bearer, Error};

type Fetch = dyn Fn() -> Pin<Box<dyn Future<Output = Result<String, String>> + Send>> + Send + Sync;

/// The app's function that fetches a token. `Settings` holds one, and was released as unwind safe.
#[derive(Clone)]
pub(crate) struct TokenSource(Arc<AssertUnwindSafe<Box<Fetch>>>);

impl TokenSource {
    pub(crate) fn new<F, E>(fetch: impl Fn() -> F + Send + Sync + 'static) -> Self
    where
        F: Future<Output = Result<String, E>> + Send + 'static,
        E: fmt::Display,
    {
        Self(Arc::new(AssertUnwindSafe(Box::new(move || {
            let fetching = fetch();
            Box::pin(async { fetching.await.map_err(|cause| cause.to_string()) })
        }))))
    }
}

impl fmt::Debug for TokenSource {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("TokenSource(..)")
    }
}

#[derive(Debug)]
pub(crate) struct Tokens {
    source: Option<TokenSource>,
    last: Mutex<IssuedToken>,
    fetching: tokio::sync::Mutex<()>,
}

/// A token, and its place among those that a client has had.
#[derive(Clone, Debug)]
pub(crate) struct IssuedToken {
    pub(crate) bearer: Bearer,
    serial: u64,
    is_discarded: bool,
}

impl Tokens {
    pub(crate) fn new(bearer: Bearer, source: Option<TokenSource>) -> Self {
        let last = IssuedToken { bearer, serial: 0, is_discarded: source.is_some() };
        Self { source, last: Mutex::new(last), fetching: Default::default() }
    }

    pub(crate) fn are_renewable(&self) -> bool {
        self.source.is_some()
    }

    pub(crate) fn last(&self) -> IssuedToken {
        self.lock().clone()
    }

    /// The last token, or a new one if that has been discarded.
    pub(crate) async fn current(&self, deadline: Duration) -> Result<IssuedToken, Error> {
        let Some(TokenSource(fetch)) = &self.source else { return Ok(self.last()) };
        let renewing = async {
            let _alone = self.fetching.lock().await;
            let IssuedToken { serial, is_discarded, .. } = self.last();
            if is_discarded {
                let bearer = Bearer::new(&fetch.0().await?).map_err(|error| error.to_string())?;
                *self.lock() = IssuedToken { bearer, serial: serial + 1, is_discarded: false };
            }
            Ok(self.last())
        };
        let outcome = tokio::time::timeout(deadline, renewing).await;
        outcome.unwrap_or_else(|_| Err(format!("none came within {deadline:?}"))).map_err(|cause| {
            Error::refused(Code::Unavailable, format!("cannot fetch a token: {cause}"))
        })
    }

    /// Does nothing if a later token has taken its place.
    pub(crate) fn discard(&self, refused: &IssuedToken) {
        let mut last = self.lock();
        last.is_discarded |= last.serial == refused.serial;
    }

    fn lock(&self) -> MutexGuard<'_, IssuedToken> {
        self.last.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
