//! Whether what a client shows can be trusted.

use offramp_messages::v1::Problem;

/// Whether a tracker's places, or a follower's route, are right for its position.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Freshness {
    /// They are.
    Fresh,
    /// Stale, until a position is given or an answer comes.
    Waiting,
    /// Stale, until there is a stream again.
    Disconnected,
    /// Stale, because the server cannot answer: the position is far from any road, say, or the map
    /// is not the server's.
    Refused(Problem),
}
