//! JSON Web Tokens: short-lived tokens that an app's own back end gives to each of its users.

#[cfg_attr(not(feature = "jwt"), path = "without_keys.rs")]
mod keys;

use std::fmt;
use std::hash::{BuildHasher, RandomState};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, SystemTime};

use arc_swap::ArcSwap;
use keys::Keys;
use tokio::sync::Semaphore;
use tonic::Status;

use crate::executor::{ClientId, Executor, overloaded};

const RELOAD_PERIOD: Duration = Duration::from_secs(1);
/// nginx takes no longer header either.
const LONGEST_TOKEN: usize = 8 << 10;
/// So many of a connection's tokens may wait for a worker.
const MOST_WAITING: usize = 256;

/// Accepts JWTs for queries. A token must be signed with a key in a file, which a server reads again
/// each second, and must have `exp`, `sub` and the right `aud`.
#[derive(Clone)]
pub struct Jwt {
    key_file: PathBuf,
    keys: Arc<ArcSwap<KeyFile>>,
    expected: Arc<ExpectedClaims>,
    /// Its secret key keeps anyone from choosing two tokens, or two subjects, that hash alike.
    hasher: RandomState,
}

/// Why a key file cannot be used.
#[derive(Debug, thiserror::Error)]
#[error("{}: {cause}", path.display())]
#[non_exhaustive]
pub struct JwtError {
    path: PathBuf,
    cause: String,
}

struct KeyFile {
    text: Vec<u8>,
    keys: Keys,
    generation: u64,
}

/// What a token must say.
#[cfg_attr(not(feature = "jwt"), expect(dead_code))]
struct ExpectedClaims {
    audience: String,
    issuer: Option<String>,
}

/// What is kept of a token whose signature holds.
struct Claims {
    subject: String,
    /// In seconds since 1970.
    expires: f64,
}

/// The last token that a connection has shown to be good, so that its next call need not do so again.
#[derive(Debug)]
pub(crate) struct LastVerified {
    /// The hash of the token and the keys' generation, the hash of its subject, and its expiry.
    token: Mutex<Option<(u64, u64, f64)>>,
    waiting: Semaphore,
}

impl Default for LastVerified {
    fn default() -> Self {
        Self { token: Mutex::default(), waiting: Semaphore::new(MOST_WAITING) }
    }
}

impl fmt::Debug for Jwt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Jwt").field("key_file", &self.key_file).finish_non_exhaustive()
    }
}

impl Jwt {
    /// Reads a JWK set, public keys in PEM, or a shared secret on each line.
    pub fn new(key_file: impl AsRef<Path>, audience: impl Into<String>) -> Result<Self, JwtError> {
        let key_file = key_file.as_ref().to_owned();
        let read = std::fs::read(&key_file)
            .map_err(|cause| cause.to_string())
            .and_then(|text| Ok(KeyFile { keys: Keys::parse(&text)?, text, generation: 0 }));
        let first = read.map_err(|cause| JwtError { path: key_file.clone(), cause })?;
        Ok(Self {
            key_file,
            keys: Arc::new(ArcSwap::from_pointee(first)),
            expected: Arc::new(ExpectedClaims { audience: audience.into(), issuer: None }),
            hasher: RandomState::new(),
        })
    }

    /// Also requires this `iss`.
    #[must_use]
    pub fn issuer(self, issuer: impl Into<String>) -> Self {
        let (audience, issuer) = (self.expected.audience.clone(), Some(issuer.into()));
        Self { expected: Arc::new(ExpectedClaims { audience, issuer }), ..self }
    }

    /// Keeps the keys those of the file. While that is missing or makes no sense, the last ones stay.
    pub(in crate::transport) async fn reload_forever(&self) {
        let mut last_fault = None;
        loop {
            tokio::time::sleep(RELOAD_PERIOD).await;
            let jwt = self.clone();
            let reloading = tokio::task::spawn_blocking(move || jwt.reload());
            let fault = reloading.await.ok().and_then(Result::err);
            if let Some(cause) = fault.as_ref().filter(|_| fault != last_fault) {
                tracing::warn!("{}: {cause}; the last keys stay in use", self.key_file.display());
            }
            last_fault = fault;
        }
    }

    fn reload(&self) -> Result<(), String> {
        let text = std::fs::read(&self.key_file).map_err(|cause| cause.to_string())?;
        let last = self.keys.load();
        if text != last.text {
            let (keys, generation) = (Keys::parse(&text)?, last.generation + 1);
            self.keys.store(Arc::new(KeyFile { text, keys, generation }));
            tracing::info!("read new keys from {}", self.key_file.display());
        }
        Ok(())
    }

    /// Gives a hash of the token's subject, and the time that it has left, if any. A signature is checked on a
    /// worker, in the turn of the `client` that sent it.
    pub(super) async fn verify(
        &self,
        token: &str,
        last: &LastVerified,
        executor: &Executor,
        client: ClientId,
    ) -> Result<(u64, Option<Duration>), Status> {
        if token.len() > LONGEST_TOKEN {
            return Err(Status::unauthenticated("the token is longer than 8 KiB"));
        }
        let file = self.keys.load_full();
        let hash = self.hasher.hash_one((token, file.generation));
        let remembered = || last.token.lock().unwrap_or_else(PoisonError::into_inner);
        let known = remembered().filter(|&(known, ..)| known == hash);
        let (subject, expires) = match known {
            Some((_, subject, expires)) => (subject, expires),
            None => {
                let _waiting = last.waiting.try_acquire().map_err(|_| overloaded())?;
                let (token, expected) = (token.to_owned(), Arc::clone(&self.expected));
                let checking = executor.offload(client, move || file.keys.check(&token, &expected));
                let Claims { subject, expires } =
                    checking.await?.map_err(Status::unauthenticated)?;
                let subject = self.hasher.hash_one(subject);
                *remembered() = Some((hash, subject, expires));
                (subject, expires)
            }
        };
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs_f64();
        let left = Duration::try_from_secs_f64(expires - now).unwrap_or(Duration::MAX);
        Ok((subject, (expires > now).then_some(left)))
    }
}

pub(in crate::transport) fn expired() -> Status {
    Status::unauthenticated("the token has expired")
}
