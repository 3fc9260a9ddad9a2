//! The rules for a heavy goods vehicle. They are a car's, but for its size, its tags and its speeds.

use std::fmt;

use super::car;
use super::rules::Rules;
use super::size::VehicleSize;

/// A large rigid lorry with three axles.
const USUAL: VehicleSize =
    VehicleSize { height_m: 4.0, width_m: 2.55, length_m: 12.0, weight_t: 26.0 };

/// The size of the truck that [`Profile::Truck`](super::Profile::Truck) is read for.
///
/// A measure that is not given is that of a large rigid lorry, or a prepared map's own. With the
/// feature `clap`, these are command-line flags.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "clap", derive(clap::Args), command(about = None, long_about = None))]
#[non_exhaustive]
pub struct TruckSize {
    /// The truck's height, such as 3.8m or 13ft6in. Without it, 4 m.
    #[cfg_attr(
        feature = "clap",
        arg(id = "truck_height", long = "truck-height", value_name = "LENGTH", value_parser = flag::length)
    )]
    pub height_m: Option<f64>,

    /// The truck's width. Without it, 2.55 m.
    #[cfg_attr(
        feature = "clap",
        arg(id = "truck_width", long = "truck-width", value_name = "LENGTH", value_parser = flag::length)
    )]
    pub width_m: Option<f64>,

    /// The truck's length. Without it, 12 m.
    #[cfg_attr(
        feature = "clap",
        arg(id = "truck_length", long = "truck-length", value_name = "LENGTH", value_parser = flag::length)
    )]
    pub length_m: Option<f64>,

    /// The truck's laden weight, such as 7.5t, 7500kg or 26000lbs. Without it, 26 t.
    #[cfg_attr(
        feature = "clap",
        arg(id = "truck_weight", long = "truck-weight", value_name = "WEIGHT", value_parser = flag::weight)
    )]
    pub weight_t: Option<f64>,
}

impl TruckSize {
    /// Its height, width, length and weight, each as given or else the usual one.
    pub(in crate::read::map) fn measures(self) -> [f64; 4] {
        let VehicleSize { height_m, width_m, length_m, weight_t } = self.or(USUAL);
        [height_m, width_m, length_m, weight_t]
    }

    pub(in crate::read::map) fn of(measures: [f64; 4]) -> Self {
        let [height_m, width_m, length_m, weight_t] = measures.map(Some);
        Self { height_m, width_m, length_m, weight_t }
    }

    /// Whether each measure that is given is that of `other`, to the centimetre or 10 kg.
    pub(in crate::read::map) fn agrees_with(self, other: Self) -> bool {
        let given = [self.height_m, self.width_m, self.length_m, self.weight_t];
        let mut pairs = given.into_iter().zip(other.measures());
        pairs.all(|(given, theirs)| given.is_none_or(|given| (given - theirs).abs() < 0.005))
    }

    fn or(self, usual: VehicleSize) -> VehicleSize {
        VehicleSize {
            height_m: self.height_m.unwrap_or(usual.height_m),
            width_m: self.width_m.unwrap_or(usual.width_m),
            length_m: self.length_m.unwrap_or(usual.length_m),
            weight_t: self.weight_t.unwrap_or(usual.weight_t),
        }
    }
}

impl fmt::Display for TruckSize {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [height, width, length, weight] = self.measures().map(|it| (it * 1e2).round() / 1e2);
        write!(f, "{height} m high, {width} m wide, {length} m long, {weight} t")
    }
}

/// The ranges catch a number in another unit that was given bare, such as 380 or 7500.
#[cfg(feature = "clap")]
mod flag {
    use super::super::size::{metres, tonnes};

    pub(super) fn length(text: &str) -> Result<f64, &'static str> {
        let metres = metres(text.trim()).filter(|metres| (0.5..=60.0).contains(metres));
        metres.ok_or("expected a length from 0.5 to 60 m, such as 3.8m, 380cm or 13ft6in")
    }

    pub(super) fn weight(text: &str) -> Result<f64, &'static str> {
        let tonnes = tonnes(text.trim()).filter(|tonnes| (0.5..=500.0).contains(tonnes));
        tonnes.ok_or("expected a weight from 0.5 to 500 t, such as 7.5t, 7500kg or 26000lbs")
    }
}

pub(super) fn rules(size: TruckSize) -> Rules {
    Rules {
        name: "truck",
        classes: &[
            ("motorway", 85.0),
            ("motorway_link", 45.0),
            ("trunk", 70.0),
            ("trunk_link", 35.0),
            ("primary", 55.0),
            ("primary_link", 25.0),
            ("secondary", 45.0),
            ("secondary_link", 20.0),
            ("tertiary", 35.0),
            ("tertiary_link", 20.0),
            ("unclassified", 25.0),
            ("residential", 20.0),
            ("road", 20.0),
            ("service", 10.0),
            ("living_street", 7.0),
            ("shuttle_train", 50.0),
        ],
        classes_if_signed: &[("track", 10.0), ("pedestrian", 7.0), ("ferry", 15.0)],
        slowed_by: &[
            ("highway", &["motorway"], 90.0),
            ("highway", &["trunk"], 80.0),
            ("highway", &["primary", "secondary", "tertiary"], 70.0),
            ("highway", &["motorway_link", "trunk_link"], 60.0),
            ("highway", &["primary_link", "secondary_link", "tertiary_link"], 50.0),
            ("highway", &["unclassified", "road"], 50.0),
            ("highway", &["residential", "service", "track"], 30.0),
            ("surface", &["unpaved", "gravel", "dirt", "ground", "earth", "grass"], 20.0),
            ("surface", &["sand", "mud"], 10.0),
            ("smoothness", &["horrible", "very_horrible"], 5.0),
        ],
        junction_seconds: 2.0,
        waits: &[("traffic_signals", 3), ("stop", 2)],
        size: Some(size.or(USUAL)),
        modes: &["hgv", "motor_vehicle", "vehicle"],
        limit_suffix: Some("hgv"),
        also_barred_by: &["goods", "motorcar"],
        ..car::RULES
    }
}
