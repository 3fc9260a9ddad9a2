//! What one request, one client and all clients together may ask of a server.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::time::Duration;

use clap::{Args, FromArgMatches};
use offramp_map::Mm;
use tonic::Status;

use crate::wire;

/// The longest layer name or idempotency key, in bytes. Both are kept for long, and lists of names
/// must fit a message.
pub(crate) const LONGEST_NAME: usize = 256;

/// A server's limits. These are also the flags of `offramp serve`, whose defaults they have.
#[derive(Clone, Debug, Args)]
#[command(about = None, long_about = None, next_help_heading = "Limits")]
#[non_exhaustive]
pub struct Limits {
    /// The largest radius of a range query or an isochrone
    #[arg(long, value_name = "LENGTH", default_value = "2000km")]
    pub max_radius: Mm,

    /// The longest time of a range query or an isochrone
    #[arg(long, value_name = "TIME", default_value = "7days", value_parser = period)]
    pub max_duration: Duration,

    /// The most places in the result of a range query
    #[arg(long, value_name = "N", default_value_t = 100_000)]
    pub max_result: usize,

    /// The most places in the result of a stream that includes their costs
    #[arg(long, value_name = "N", default_value_t = 100)]
    pub max_costs: usize,

    /// The most nearest or safest places that a query may ask for
    #[arg(long, value_name = "N", default_value_t = 1_000)]
    pub max_k: u32,

    /// The most places that a route may be asked to stop at
    #[arg(long, value_name = "N", default_value_t = 32)]
    pub max_stops: u32,

    /// The most via points of a route
    #[arg(long, value_name = "N", default_value_t = 250)]
    pub max_via: usize,

    /// The most points in the zones that a request gives to avoid. A side counts one for every 2 km
    #[arg(long, value_name = "N", default_value_t = 20_000)]
    pub max_avoid_points: usize,

    /// The most places that a vehicle may report having stopped at
    #[arg(long, value_name = "N", default_value_t = 1_000)]
    pub max_visited: usize,

    /// The largest budget for look-ahead
    #[arg(long, value_name = "BYTES", default_value_t = 1 << 20)]
    pub max_look_ahead: usize,

    /// The most roads in a route that a client sends, that a trace matches, or that is given in OSRM's form
    #[arg(long, value_name = "N", default_value_t = 100_000)]
    pub max_route_roads: usize,

    /// The most sources of a matrix, and the most targets
    #[arg(long, value_name = "N", default_value_t = 25_000)]
    pub max_matrix_points: usize,

    /// The most cells of a matrix
    #[arg(long, value_name = "N", default_value_t = 25_000_000)]
    pub max_matrix_cells: usize,

    /// The most fixes of a trace to match
    #[arg(long, value_name = "N", default_value_t = 50_000)]
    pub max_fixes: usize,

    /// The most changes in a batch, or rows in a feed
    #[arg(long, value_name = "N", default_value_t = 100_000)]
    pub max_batch: usize,

    /// The largest message that a client may send
    #[arg(long, value_name = "BYTES", default_value_t = 4 << 20)]
    pub max_message: usize,

    /// Send gRPC and WebSocket answers plain, even to clients that offer gzip. That saves the processor, and costs bytes
    #[arg(long)]
    pub no_grpc_gzip: bool,

    /// The longest id, name or property of a place or a zone. A place's together may be 16 times this
    #[arg(long, value_name = "BYTES", default_value_t = 4096)]
    pub max_text: usize,

    /// The most layers of places, and of zones
    #[arg(long, value_name = "N", default_value_t = 1_000)]
    pub max_layers: usize,

    /// The most moving places, in all layers together
    #[arg(long, value_name = "N", default_value_t = 1_000_000)]
    pub max_moving: usize,

    /// A layer of places that only the admin token may query, such as a fleet's. May be repeated
    #[arg(long = "admin-layer", value_name = "LAYER", help_heading = "Access")]
    pub admin_layers: Vec<String>,

    /// The most closures with an id. Together they may have 10 times as many roads
    #[arg(long, value_name = "N", default_value_t = 50_000)]
    pub max_closures: usize,

    /// The most different spots at which incidents may be added to one safety layer
    #[arg(long, value_name = "N", default_value_t = 1_000_000)]
    pub max_incidents: usize,

    /// The most lists that are being sent at once. One connection may have half of them
    #[arg(long, value_name = "N", default_value_t = 256)]
    pub max_lists: usize,

    /// The same for isochrones and large matrices
    #[arg(long, value_name = "N", default_value_t = 32)]
    pub max_analyses: usize,

    /// The most streams that are open at once. A call counts as one until it is answered
    #[arg(long, value_name = "N", default_value_t = 250_000)]
    pub max_streams: usize,

    /// The most connections that are open at once
    #[arg(long, value_name = "N", default_value_t = 150_000)]
    pub max_connections: usize,

    /// The most requests a second from one address or for one JWT's subject, or 0 for no limit
    /// [default: 2000, and no limit for a loopback address]
    #[arg(long, value_name = "N")]
    pub max_rate: Option<u32>,

    /// Refuse road numbers that come without their map's fingerprint, since a new map renumbers the roads
    #[arg(long)]
    pub require_fingerprint: bool,

    /// How long a connection is silent before it is pinged. A ping wakes a phone's radio
    #[arg(long, value_name = "TIME", default_value = "5m", value_parser = period)]
    pub ping_interval: Duration,

    /// The same for a WebSocket, if it is less. Proxies cut one that is silent, nginx after 60 s
    #[arg(long, value_name = "TIME", default_value = "50s", value_parser = period)]
    pub socket_ping_interval: Duration,

    /// How long a ping may go unanswered
    #[arg(long, value_name = "TIME", default_value = "20s", value_parser = period)]
    pub ping_timeout: Duration,

    /// How long a connection may have no call, or a long answer go unread. A new connection has at most 10 s to speak
    #[arg(long, value_name = "TIME", default_value = "2m", value_parser = period)]
    pub idle_timeout: Duration,
}

impl Default for Limits {
    fn default() -> Self {
        let flags = Self::augment_args(clap::Command::new("limits")).try_get_matches_from([""]);
        flags
            .and_then(|none| Self::from_arg_matches(&none))
            .expect("each limit has a valid default")
    }
}

fn period(text: &str) -> Result<Duration, String> {
    let period = humantime::parse_duration(text).map_err(|cause| cause.to_string())?;
    let allowed = Duration::from_millis(10)..=Duration::from_secs(7 * 86_400);
    Some(period)
        .filter(|period| allowed.contains(period))
        .ok_or_else(|| "expected 10ms to 7days".into())
}

/// Refuses an `amount` in a request's `field` that is past the limit which `flag` sets.
pub(crate) fn check<T: PartialOrd + Display>(
    field: &str,
    amount: T,
    limit: T,
    flag: &str,
) -> Result<(), Status> {
    match amount > limit {
        true => Err(wire::invalid(
            field,
            format_args!("{amount} is past the limit of {limit} ({flag})"),
        )),
        false => Ok(()),
    }
}

pub(crate) fn check_name(field: &str, name: &str) -> Result<(), Status> {
    check(field, name.len(), LONGEST_NAME, "bytes")
}

impl Limits {
    pub(crate) fn check_text(&self, field: &str, text: &str) -> Result<(), Status> {
        check(field, text.len(), self.max_text, "bytes, --max-text")
    }

    pub(crate) fn check_properties(
        &self,
        field: &str,
        properties: &BTreeMap<String, String>,
    ) -> Result<(), Status> {
        let mut texts = properties.iter().flat_map(|(key, value)| [key, value]);
        texts.try_for_each(|text| self.check_text(field, text))
    }

    pub(crate) fn check_place(&self, field: &str, bytes: usize) -> Result<(), Status> {
        let most = self.max_text.saturating_mul(16).max(1 << 10);
        check(field, bytes, most, "bytes, 16 times --max-text")
    }

    pub(crate) fn check_result(&self, places: usize, has_live_costs: bool) -> Result<(), Status> {
        let field = "query.radius_m or duration_s: the number of places within it";
        check(field, places, self.max_result, "--max-result")?;
        let field = "include_costs: the number of places in the result";
        check(field, if has_live_costs { places } else { 0 }, self.max_costs, "--max-costs")
    }
}
