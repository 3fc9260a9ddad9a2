//! The words for a manoeuvre and for its direction, which are those of OSRM's API.

/// Up to this many degrees, a change of direction is straight on.
const STRAIGHT: f32 = 10.0;
/// Below this many it is slight.
pub(super) const SLIGHT: f32 = 45.0;
/// Above this many it is sharp.
const SHARP: f32 = 125.0;

/// What the traveller does where a step begins.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum StepType {
    /// Sets off.
    Depart,
    /// Ends the leg.
    Arrive,
    /// Turns onto another street.
    Turn,
    /// Follows the road, which gets another name.
    NewName,
    /// Turns, or turns round, to stay on the same street.
    Continue,
    /// Turns where the street ends at another.
    EndOfRoad,
    /// Keeps to one side where the road divides.
    Fork,
    /// Joins a highway from a ramp.
    Merge,
    /// Takes a ramp to a highway.
    OnRamp,
    /// Takes a ramp from a highway.
    OffRamp,
    /// Enters a roundabout.
    Roundabout,
    /// Enters a roundabout that has a name of its own.
    Rotary,
    /// Passes a roundabout so small that it is taken as a crossroads.
    RoundaboutTurn,
    /// Leaves a roundabout.
    ExitRoundabout,
    /// Leaves a rotary.
    ExitRotary,
    /// Boards, changes or leaves a ferry or a shuttle train.
    Notification,
}

impl StepType {
    /// OSRM's word, such as `end of road`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Depart => "depart",
            Self::Arrive => "arrive",
            Self::Turn => "turn",
            Self::NewName => "new name",
            Self::Continue => "continue",
            Self::EndOfRoad => "end of road",
            Self::Fork => "fork",
            Self::Merge => "merge",
            Self::OnRamp => "on ramp",
            Self::OffRamp => "off ramp",
            Self::Roundabout => "roundabout",
            Self::Rotary => "rotary",
            Self::RoundaboutTurn => "roundabout turn",
            Self::ExitRoundabout => "exit roundabout",
            Self::ExitRotary => "exit rotary",
            Self::Notification => "notification",
        }
    }
}

/// The direction of a manoeuvre.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Modifier {
    UTurn,
    SharpLeft,
    Left,
    SlightLeft,
    Straight,
    SlightRight,
    Right,
    SharpRight,
}

impl Modifier {
    /// That of a turn by so many degrees to the right.
    pub(super) fn of(angle: f32) -> Self {
        let [left, right] = match angle.abs() {
            ..=STRAIGHT => return Self::Straight,
            ..SLIGHT => return Self::slight(angle),
            ..=SHARP => [Self::Left, Self::Right],
            _ => [Self::SharpLeft, Self::SharpRight],
        };
        if angle < 0.0 { left } else { right }
    }

    /// Slightly to the side of an angle, however small that is.
    pub(super) fn slight(angle: f32) -> Self {
        if angle < 0.0 { Self::SlightLeft } else { Self::SlightRight }
    }

    /// `left` or `right`, if it is to a side.
    pub(super) fn side(self) -> Option<&'static str> {
        match self {
            Self::SharpLeft | Self::Left | Self::SlightLeft => Some("left"),
            Self::SharpRight | Self::Right | Self::SlightRight => Some("right"),
            Self::UTurn | Self::Straight => None,
        }
    }

    /// OSRM's word, such as `slight left`.
    pub fn name(self) -> &'static str {
        match self {
            Self::UTurn => "uturn",
            Self::SharpLeft => "sharp left",
            Self::Left => "left",
            Self::SlightLeft => "slight left",
            Self::Straight => "straight",
            Self::SlightRight => "slight right",
            Self::Right => "right",
            Self::SharpRight => "sharp right",
        }
    }
}
