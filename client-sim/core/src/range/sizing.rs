//! How much look-ahead a client with fixes asks for.
//!
//! The budget comes from a token bucket. Each fix earns a share of what a poll would have cost, and each
//! message is paid for. So a look-ahead that serves many fixes buys a larger next one.
//!
//! Whether to look ahead at all follows from what the last ones cost for each metre that was then
//! travelled. If the way between two fixes costs more than a poll, the client polls.

use offramp_map::compact::sums;
use offramp_messages::v1 as pb;
use prost::Message;

use super::Prefer;
use crate::matching::Reading;

/// A plain poll and its answer, but for the descriptions of places, which look-ahead needs too.
const POLL_BYTES: f64 = 70.0;
/// What live costs add to it, and for each place.
const POLL_COSTS_BYTES: [f64; 2] = [6.0, 4.0];
/// HTTP/2 and gRPC, for each message.
const FRAMING_BYTES: f64 = 14.0;
/// The share of the places described in advance that come into view.
const SHOWN_SHARE: f64 = 0.5;

/// A budget that covers the client's own road and no more.
pub(super) const OWN_ROAD: u32 = 1;
/// Below this, a look-ahead is mostly its own overhead.
const LEAST_BUDGET: f64 = 150.0;
/// With an empty bucket, a client may spend what it will earn in so many seconds.
const CREDIT_S: f64 = 20.0;
const FIRST_TOKENS: f64 = 600.0;
/// A request takes this share of the bucket, which holds so many of the largest budgets.
const SPENT_SHARE: f64 = 0.5;
const BUCKET_BUDGETS: f64 = 8.0;

/// Until it knows better, a client takes look-ahead to cost this much, as if seen over so many metres.
const USUAL_BYTES_A_METRE: f64 = 1.0;
const PRIOR_METRES: f64 = 500.0;
/// What is left of the past at each look-ahead, and at each poll, which teaches nothing new.
const MEMORY: [f64; 2] = [0.85, 0.97];
/// A client that stands at first is taken to set off at this speed, in m/s.
const USUAL_SPEED: f64 = 7.0;
/// A longer gap between two fixes, in seconds, is a pause and not the receiver's pace.
const LONGEST_PACE: f64 = 60.0;
/// The weight of the newest fix in the pace.
const WEIGHT: f64 = 0.15;
/// By how many bytes pushes may outweigh polling before the client gives its coverage up.
const PUSH_MARGIN: f64 = 1_000.0;

#[derive(Debug, Default)]
pub(super) struct Sizing {
    /// The share of polling's bytes to spend, and the largest budget.
    share: f64,
    most: f64,
    poll_bytes: f64,
    tokens: f64,
    last: Option<Reading>,
    /// The average metres and seconds between two fixes.
    pace: Option<(f64, f64)>,
    /// What recent look-aheads took, and how far they lasted. Both sums fade.
    bytes: f64,
    metres: f64,
    is_polling: bool,
    /// The bytes of the pushes since the last request, less what polling would have cost meanwhile.
    excess: f64,
}

impl Sizing {
    pub(super) fn new(prefer: Prefer) -> Self {
        let (share, most) = match prefer {
            Prefer::Bytes => (0.0, 0.0),
            Prefer::Balance => (0.33, 2_500.0),
            Prefer::Requests => (0.8, 16_000.0),
        };
        Self { share, most, poll_bytes: POLL_BYTES, tokens: FIRST_TOKENS, ..Self::default() }
    }

    pub(super) fn is_polling(&self) -> bool {
        self.is_polling
    }

    /// Whether pushes alone have made the last look-ahead dearer than polling.
    pub(super) fn is_losing(&self) -> bool {
        !self.is_polling && self.excess > PUSH_MARGIN
    }

    pub(super) fn note_fix(&mut self, reading: &Reading) {
        if let Some(last) = self.last.replace(*reading) {
            let metres = last.coordinate.metres_to(reading.coordinate);
            let seconds = reading.time.abs_diff(last.time).as_secs_f64();
            // The way across a pause or a jump says nothing of what comes next.
            let usual = self.pace.map_or(f64::INFINITY, |(usual, _)| 4.0 * usual + 100.0);
            let (metres, seconds) = (metres.min(usual), seconds.min(LONGEST_PACE));
            let pace = self.pace.get_or_insert((metres.max(USUAL_SPEED * seconds), seconds));
            *pace = (pace.0 + WEIGHT * (metres - pace.0), pace.1 + WEIGHT * (seconds - pace.1));
            self.metres += if self.is_polling { 0.0 } else { metres };
        }
        self.tokens = (self.tokens + self.share * self.poll_bytes).min(BUCKET_BUDGETS * self.most);
        self.excess = (self.excess - self.poll_bytes).max(-PUSH_MARGIN * 4.0);
    }

    pub(super) fn note_request(&mut self, request: &pb::WatchRangeRequest) {
        // Cached places are offered whether or not the client looks ahead.
        let cached = request.compact.as_ref().and_then(|compact| compact.cached.as_ref());
        let offered = cached.map_or(0, |it| it.ref_gaps.len() + 4 * it.group_hashes.len());
        self.pay(request.encoded_len().saturating_sub(offered) as f64 + FRAMING_BYTES);
        self.excess = 0.0;
    }

    pub(super) fn note_answer(&mut self, answer: &pb::WatchRangeResponse, is_push: bool) {
        if let Some(costs) = &answer.costs {
            let [once, each] = POLL_COSTS_BYTES;
            self.poll_bytes = POLL_BYTES + once + each * costs.distances_m.len() as f64;
        }
        let flipped: Vec<u32> = sums(&answer.flipped_ref_gaps).collect();
        let needed = answer.places.iter().map(|place| {
            let is_shown = flipped.binary_search(&place.r#ref).is_ok();
            place.encoded_len() as f64 * if is_shown { 1.0 } else { SHOWN_SHARE }
        });
        let bytes = answer.encoded_len() as f64 - needed.sum::<f64>() + FRAMING_BYTES;
        self.excess += if is_push { bytes } else { 0.0 };
        self.pay(bytes);
    }

    /// The budget of the next request, or `None` to poll.
    pub(super) fn next_budget(&mut self) -> Option<u32> {
        let Some((metres, seconds)) = self.pace else { return Some(OWN_ROAD) };
        let bytes = self.bytes + USUAL_BYTES_A_METRE * PRIOR_METRES;
        let bytes_a_fix = metres * bytes / (self.metres + PRIOR_METRES);
        let memory = MEMORY[usize::from(self.is_polling)];
        (self.bytes, self.metres) = (memory * self.bytes, memory * self.metres);
        self.is_polling = self.is_losing() || bytes_a_fix > self.poll_bytes;

        let credit = self.share * self.poll_bytes * CREDIT_S / seconds.max(1.0);
        let budget = (SPENT_SHARE * self.tokens).max(credit).min(self.most).max(LEAST_BUDGET);
        (!self.is_polling).then_some(budget as u32)
    }

    fn pay(&mut self, bytes: f64) {
        self.tokens = (self.tokens - bytes).max(0.0);
        self.bytes += if self.is_polling { 0.0 } else { bytes };
    }
}
