//! How a client asks its app for a short-lived token.
//!
//! The app waits for requests, and is never called back. So its function can be async in its own
//! language, and no thread of ours can enter a Python that is exiting.

use std::sync::{Arc, Mutex, PoisonError};

use tokio::sync::{mpsc, oneshot};

type Outcome = Result<String, String>;

/// One client's requests for tokens: before its first call, and whenever the server refuses the last.
#[derive(uniffi::Object)]
pub struct TokenRequests {
    /// Until a client takes it.
    sender: Mutex<Option<mpsc::Sender<TokenRequest>>>,
    receiver: tokio::sync::Mutex<mpsc::Receiver<TokenRequest>>,
}

/// A client waits for one of these two methods, up to its deadline.
#[derive(uniffi::Object)]
pub struct TokenRequest(Mutex<Option<oneshot::Sender<Outcome>>>);

impl Default for TokenRequests {
    fn default() -> Self {
        let (sender, receiver) = mpsc::channel(1);
        Self { sender: Mutex::new(Some(sender)), receiver: receiver.into() }
    }
}

#[uniffi::export]
impl TokenRequests {
    /// Give it to one client.
    #[uniffi::constructor]
    pub fn new() -> Self {
        Self::default()
    }

    /// Waits for the next. There is none once the client and its streams have been released.
    pub async fn next(&self) -> Option<Arc<TokenRequest>> {
        self.receiver.lock().await.recv().await.map(Into::into)
    }
}

impl TokenRequests {
    /// `None` if another client has it.
    pub(super) fn serve(
        &self,
        settings: offramp_client::Settings,
    ) -> Option<offramp_client::Settings> {
        let sender = self.sender.lock().unwrap_or_else(PoisonError::into_inner).take()?;
        Some(settings.token_source(move || ask(sender.clone())))
    }
}

async fn ask(requests: mpsc::Sender<TokenRequest>) -> Outcome {
    let (reply, outcome) = oneshot::channel();
    _ = requests.send(TokenRequest(Mutex::new(Some(reply)))).await;
    outcome.await.unwrap_or_else(|_| Err("the app gave none".into()))
}

#[uniffi::export]
impl TokenRequest {
    /// Gives the token.
    pub fn grant(&self, token: String) {
        self.finish(Ok(token));
    }

    /// Says why there is none.
    pub fn fail(&self, reason: String) {
        self.finish(Err(reason));
    }
}

impl TokenRequest {
    fn finish(&self, outcome: Outcome) {
        if let Some(reply) = self.0.lock().unwrap_or_else(PoisonError::into_inner).take() {
            _ = reply.send(outcome);
        }
    }
}
