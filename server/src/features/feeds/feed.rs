//! What the two kinds of feed share: a time to live, and rows that stand or fall one by one.

use std::time::Duration;

use offramp_proto::v1 as pb;
use prost::{Message, Oneof};
use tonic::Status;

use super::portable::PortableFeed;
use crate::wire;

pub(super) const LONGEST_TTL: Duration = Duration::from_secs(7 * 86_400);
/// The most that a row's tag and length take in a message.
const ROW_FRAME_BYTES: usize = 4;

/// One call's rows. The tags are those of the relay's messages.
#[derive(Clone, PartialEq, Oneof)]
pub(super) enum Feed {
    #[prost(message, tag = "1")]
    Traffic(pb::SetTrafficRequest),
    #[prost(message, tag = "2")]
    Places(pb::MovePlacesRequest),
    /// Only from another replica.
    #[prost(message, tag = "3")]
    Portable(PortableFeed),
}

impl Feed {
    pub(super) fn min_version(&self) -> Option<pb::DataVersion> {
        match self {
            Self::Traffic(feed) => feed.min_version,
            Self::Places(feed) => feed.min_version,
            Self::Portable(_) => None,
        }
    }

    /// The profile and the fingerprint that its road numbers are of.
    pub(super) fn map(&self) -> (&str, u64) {
        let fingerprint = self.min_version().unwrap_or_default().map_fingerprint;
        match self {
            Self::Traffic(feed) => (&feed.profile, fingerprint),
            Self::Places(feed) => (&feed.profile, fingerprint),
            Self::Portable(feed) => (&feed.profile, feed.fingerprint),
        }
    }

    /// It is 0 for a feed that has no rows, is not valid, or stands for another.
    pub(super) fn time_to_live(&self) -> Duration {
        let (seconds, rows) = match self {
            Self::Traffic(feed) => (feed.ttl_s, feed.speeds.len()),
            Self::Places(feed) => (feed.ttl_s, feed.sightings.len()),
            Self::Portable(_) => (0.0, 0),
        };
        time_to_live(seconds, rows).ok().filter(|_| rows > 0).unwrap_or_default()
    }

    /// Takes away the later half of its rows, as a feed of their own, unless it has only one.
    pub(super) fn split_off_half(&mut self) -> Option<Self> {
        match self {
            Self::Traffic(feed) if feed.speeds.len() > 1 => {
                let (speeds, profile) =
                    (feed.speeds.split_off(feed.speeds.len() / 2), feed.profile.clone());
                Some(Self::Traffic(pb::SetTrafficRequest { speeds, profile, ..*feed }))
            }
            Self::Traffic(_) => None,
            Self::Places(feed) => later_half(feed).map(Self::Places),
            Self::Portable(feed) => {
                let places = feed.places.as_mut().and_then(later_half);
                let speeds = feed.speeds.split_off(feed.speeds.len().div_ceil(2));
                let (profile, has_rows) =
                    (feed.profile.clone(), places.is_some() || !speeds.is_empty());
                has_rows.then_some(Self::Portable(PortableFeed {
                    profile,
                    speeds,
                    places,
                    ..*feed
                }))
            }
        }
    }
}

fn later_half(feed: &mut pb::MovePlacesRequest) -> Option<pb::MovePlacesRequest> {
    let (seen, half) = (feed.sightings.len(), (feed.sightings.len() + feed.gone.len()) / 2);
    (half > 0).then(|| pb::MovePlacesRequest {
        sightings: feed.sightings.split_off(half.min(seen)),
        gone: feed.gone.split_off(half.saturating_sub(seen)),
        layer: feed.layer.clone(),
        profile: feed.profile.clone(),
        ..*feed
    })
}

/// Checks `ttl_s`, which a feed with no rows may leave out.
pub(super) fn time_to_live(seconds: f64, rows: usize) -> Result<Duration, Status> {
    if seconds == 0.0 && rows > 0 {
        return Err(wire::invalid("ttl_s", "it is missing; say for how long the rows hold"));
    }
    let ttl = Duration::try_from_secs_f64(seconds).ok().filter(|&ttl| ttl <= LONGEST_TTL);
    ttl.ok_or_else(|| {
        wire::invalid("ttl_s", format_args!("{seconds:?} is not a time of up to a week"))
    })
}

/// The rows that were left out.
#[derive(Debug, Default)]
pub(super) struct Skipped {
    /// The first ones, as many as fit an answer.
    pub(super) listed: Vec<pb::Skipped>,
    pub(super) count: u32,
}

impl Skipped {
    /// Hands each row to `take`, and keeps only those that it took.
    pub(super) fn partition<R>(
        rows: &mut Vec<R>,
        mut take: impl FnMut(&mut R) -> Result<(), Status>,
    ) -> Self {
        let (mut skipped, mut index, mut bytes) = (Self::default(), 0, 0);
        rows.retain_mut(|row| {
            index += 1;
            let Err(refusal) = take(row) else { return true };
            let row = pb::Skipped { index: index - 1, reason: refusal.message().to_owned() };
            bytes += row.encoded_len() + ROW_FRAME_BYTES;
            skipped.listed.extend(Some(row).filter(|_| bytes <= wire::MAX_ANSWER_BYTES));
            skipped.count += 1;
            false
        });
        skipped
    }
}
