//! How fast each client may ask: a second's worth of requests at once, and then at the steady rate.

use std::net::{IpAddr, Ipv6Addr};
use std::pin::Pin;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use dashmap::DashMap;
use tokio::time::{Instant, Sleep, sleep};
use tonic::Status;

const DEFAULT_RATE: u32 = 2_000;
const BURST: Duration = Duration::from_secs(1);

/// One client's allowance, shared by all its connections.
#[derive(Clone, Debug)]
pub(crate) struct Pace(Option<Arc<Allowance>>);

#[derive(Debug)]
struct Allowance {
    rate: u32,
    /// When the requests so far would have been made, at the steady rate.
    paid_until: Mutex<Instant>,
}

#[derive(Debug)]
pub(super) struct Paces {
    rate: Option<u32>,
    clients: DashMap<IpAddr, Arc<Allowance>>,
}

impl Paces {
    pub(super) fn new(rate: Option<u32>) -> Self {
        Self { rate, clients: DashMap::new() }
    }

    pub(super) fn of(&self, address: IpAddr) -> Pace {
        let address = address.to_canonical();
        let rate = self.rate.unwrap_or(if address.is_loopback() { 0 } else { DEFAULT_RATE });
        // A device has a whole IPv6 network to choose its address from.
        let client = match address {
            IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits() >> 64 << 64).into(),
            IpAddr::V4(_) => address,
        };
        let new = || Arc::new(Allowance { rate, paid_until: Mutex::new(Instant::now()) });
        Pace((rate > 0).then(|| Arc::clone(&self.clients.entry(client).or_insert_with(new))))
    }

    /// Forgets the clients that have no connection and owe nothing.
    pub(super) fn sweep(&self) {
        let owes = |client: &Allowance| {
            client.paid_until.lock().is_ok_and(|until| *until > Instant::now())
        };
        self.clients.retain(|_, client| Arc::strong_count(client) > 1 || owes(client));
    }
}

impl Pace {
    pub(super) fn admit(&self) -> Result<(), Status> {
        let Some(Allowance { rate, paid_until }) = self.0.as_deref() else { return Ok(()) };
        let (now, mut until) =
            (Instant::now(), paid_until.lock().unwrap_or_else(PoisonError::into_inner));
        let next = now.max(*until) + BURST / *rate;
        if next > now + BURST {
            let limit =
                format!("past the limit of {rate} requests a second for a client (--max-rate)");
            return Err(Status::resource_exhausted(limit));
        }
        *until = next;
        Ok(())
    }
}

/// A stream's use of its client's allowance. A request that was refused is tried again unasked, so that
/// a client which stands still gets its answer too.
#[derive(Debug)]
pub(crate) struct Pacer {
    pace: Pace,
    retry: Option<Pin<Box<Sleep>>>,
}

impl Pacer {
    pub(crate) fn of<T>(stream: &tonic::Request<T>) -> Self {
        Self { pace: stream.extensions().get().cloned().unwrap_or(Pace(None)), retry: None }
    }

    /// Waits until a refused request is to be tried again.
    pub(crate) async fn retry_due(&mut self) {
        match &mut self.retry {
            Some(retry) => retry.await,
            None => std::future::pending().await,
        }
    }

    /// A look at a change is free, unless it would answer a request that was refused.
    pub(crate) fn admit(&mut self, is_asked: bool) -> Result<(), Status> {
        let admitted = if is_asked || self.retry.is_some() { self.pace.admit() } else { Ok(()) };
        self.retry = admitted.is_err().then(|| Box::pin(sleep(BURST)));
        admitted
    }
}
