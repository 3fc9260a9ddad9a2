//! How fast each tenant may ask: a second's worth of requests at once, and then the steady rate. This
//! is the generic cell rate algorithm.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use dashmap::DashMap;
use tokio::time::Instant;
use tonic::Status;

use super::ClientId;
use super::caller::Tenant;

const DEFAULT_RATE: u32 = 2_000;

/// One tenant's allowance, shared by all its connections. The default has no limit.
#[derive(Clone, Debug, Default)]
pub(crate) struct RateLimiter(Option<Arc<RateState>>);

#[derive(Debug)]
struct RateState {
    rate: u32,
    /// When the requests so far would have been made, at the steady rate.
    paid_until: Mutex<Instant>,
}

#[derive(Debug)]
pub(crate) struct RateLimiters {
    rate: Option<u32>,
    tenants: DashMap<Tenant, Arc<RateState>>,
}

impl RateLimiters {
    pub(crate) fn new(rate: Option<u32>) -> Self {
        Self { rate, tenants: DashMap::new() }
    }

    pub(crate) fn of(&self, ClientId { tenant, .. }: ClientId) -> RateLimiter {
        let is_loopback = matches!(tenant, Tenant::Address(address) if address.is_loopback());
        let rate = self.rate.unwrap_or(if is_loopback { 0 } else { DEFAULT_RATE });
        let new = || Arc::new(RateState { rate, paid_until: Mutex::new(Instant::now()) });
        RateLimiter((rate > 0).then(|| Arc::clone(&self.tenants.entry(tenant).or_insert_with(new))))
    }

    /// Forgets the tenants that have no connection or call, and owe nothing.
    pub(crate) fn sweep(&self) {
        let owes = |tenant: &RateState| {
            tenant.paid_until.lock().is_ok_and(|until| *until > Instant::now())
        };
        self.tenants.retain(|_, tenant| Arc::strong_count(tenant) > 1 || owes(tenant));
    }
}

impl RateLimiter {
    /// The time in which a whole allowance comes back.
    pub(crate) const BURST: Duration = Duration::from_secs(1);

    pub(crate) fn admit(&self) -> Result<(), Status> {
        let Some(RateState { rate, paid_until }) = self.0.as_deref() else { return Ok(()) };
        let (now, mut until) =
            (Instant::now(), paid_until.lock().unwrap_or_else(PoisonError::into_inner));
        let next = now.max(*until) + Self::BURST / *rate;
        if next > now + Self::BURST {
            return Err(too_fast(*rate));
        }
        *until = next;
        Ok(())
    }

    /// Counts work that has been done as so many requests, but as no more than a whole allowance. This
    /// may leave the tenant in debt.
    pub(crate) fn charge(&self, requests: usize) {
        let Some(RateState { rate, paid_until }) = self.0.as_deref() else { return };
        let requests = u32::try_from(requests).unwrap_or(u32::MAX).min(*rate);
        let mut until = paid_until.lock().unwrap_or_else(PoisonError::into_inner);
        *until = Instant::now().max(*until) + Self::BURST / *rate * requests;
    }

    /// Refuses a tenant that has been charged more than its allowance, until that is paid off.
    pub(crate) fn require_no_debt(&self) -> Result<(), Status> {
        let Some(RateState { rate, paid_until }) = self.0.as_deref() else { return Ok(()) };
        let until = *paid_until.lock().unwrap_or_else(PoisonError::into_inner);
        if until > Instant::now() + Self::BURST { Err(too_fast(*rate)) } else { Ok(()) }
    }
}

fn too_fast(rate: u32) -> Status {
    Status::resource_exhausted(format!(
        "past the limit of {rate} requests a second for a client (--max-rate)"
    ))
}
