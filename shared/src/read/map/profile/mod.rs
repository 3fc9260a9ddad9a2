//! Who may use which OpenStreetMap ways, in which direction and how fast.
//!
//! A profile is a table of [`Rules`]. One piece of code reads the tags in the same way for every table.

mod access;
mod bike;
mod car;
mod details;
mod duration;
mod foot;
mod maxspeed;
mod oneway;
mod rules;
mod size;
mod truck;
mod turns;

use std::fmt;
use std::str::FromStr;

pub(super) use access::Access;
pub(super) use rules::{Passage, Rules};
pub use truck::TruckSize;
pub(super) use turns::{Sign, Turn};

/// The km/h of a speed limit, in any of OpenStreetMap's spellings.
pub(super) fn limit_kmh(value: &str) -> Option<f64> {
    maxspeed::lowest(value)
}

/// A car's km/h on a class of road with no known limit.
pub(super) fn car_kmh(highway: &str) -> Option<f64> {
    rules::look_up(car::RULES.classes, highway)
}

/// The kind of traveller that a map is read for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Profile {
    /// A private car.
    #[default]
    Car,
    /// A bicycle.
    Bike,
    /// A person on foot.
    Foot,
    /// A heavy goods vehicle, of a [`TruckSize`].
    Truck,
}

/// A text that names no [`Profile`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("there is no profile {0:?}; choose from: {all}", all = Profile::ALL.map(Profile::name).join(", "))]
pub struct UnknownProfile(String);

impl Profile {
    const ALL: [Self; 4] = [Self::Car, Self::Bike, Self::Foot, Self::Truck];

    pub(super) fn rules(self, truck: TruckSize) -> Rules {
        match self {
            Self::Car => car::RULES,
            Self::Bike => bike::RULES,
            Self::Foot => foot::RULES,
            Self::Truck => truck::rules(truck),
        }
    }

    /// What flags and requests call it, such as `bike`.
    pub fn name(self) -> &'static str {
        self.rules(TruckSize::default()).name
    }

    /// Whether it moves with motor traffic.
    pub fn is_motor_vehicle(self) -> bool {
        self.rules(TruckSize::default()).is_motor_vehicle
    }
}

impl FromStr for Profile {
    type Err = UnknownProfile;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let named = Self::ALL.into_iter().find(|one| one.name().eq_ignore_ascii_case(text.trim()));
        named.ok_or_else(|| UnknownProfile(text.to_owned()))
    }
}

impl fmt::Display for Profile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
