//! Where the app last said that the vehicle is.

use offramp_messages::v1 as pb;
use offramp_messages::v1::location::At;

use crate::matching::Reading;

#[derive(Clone, Copy, Debug)]
pub(super) enum Here {
    At(pb::Position),
    Near(Reading),
}

impl Here {
    pub(super) fn location(self) -> pb::Location {
        match self {
            Self::At(position) => {
                pb::Location { at: Some(At::Position(position)), heading_deg: None }
            }
            Self::Near(reading) => reading.location(),
        }
    }
}
