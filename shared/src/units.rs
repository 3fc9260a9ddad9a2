//! Lengths and speeds as people type them: a number, then perhaps a unit.

use std::str::FromStr;

use crate::{Mm, Speed};

/// Why a text is not a length or a speed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct UnitError(String);

/// The metres in a length as [`Mm`] reads it, for one that may be longer than that holds.
pub fn metres_in(text: &str) -> Result<f64, UnitError> {
    scaled(text, |unit| match unit {
        "mm" => Some(0.001),
        "cm" => Some(0.01),
        "" | "m" | "metre" | "metres" | "meter" | "meters" => Some(1.0),
        "km" | "kilometre" | "kilometres" | "kilometer" | "kilometers" => Some(1000.0),
        "ft" | "foot" | "feet" => Some(0.3048),
        "yd" | "yard" | "yards" => Some(0.9144),
        "mi" | "mile" | "miles" => Some(1609.344),
        _ => None,
    })
    .ok_or_else(|| UnitError("expected a length such as 500m, 1.5km, 2mi or 10ft".into()))
}

impl FromStr for Mm {
    type Err = UnitError;

    /// Reads `3km`, `3 km`, `500m`, `2mi` or `10ft`. A bare number is metres.
    fn from_str(text: &str) -> Result<Self, UnitError> {
        Self::from_metres(metres_in(text)?)
            .ok_or_else(|| UnitError("a length must be from 0 to 4294km".into()))
    }
}

impl FromStr for Speed {
    type Err = UnitError;

    /// Reads `50km/h`, `30mph` or `14m/s`. A bare number is kilometres an hour.
    fn from_str(text: &str) -> Result<Self, UnitError> {
        let kmh = scaled(text, |unit| match unit {
            "" | "km/h" | "kmh" | "kph" | "kmph" => Some(1.0),
            "mph" | "mi/h" => Some(1.609_344),
            "m/s" => Some(3.6),
            _ => None,
        })
        .ok_or_else(|| UnitError("expected a speed such as 50km/h, 30mph or 14m/s".into()))?;
        Self::from_kmh(kmh)
            .ok_or_else(|| UnitError("a speed must be from 0.1km/h to 6500km/h".into()))
    }
}

/// The number in `text`, times the factor of the unit after it.
fn scaled(text: &str, factor: impl Fn(&str) -> Option<f64>) -> Option<f64> {
    let text = text.trim().to_ascii_lowercase();
    let number = text.trim_end_matches(|c: char| c.is_ascii_alphabetic() || c == '/');
    let unit = text.strip_prefix(number)?;
    Some(number.trim_end().parse::<f64>().ok()? * factor(unit)?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lengths_take_any_unit_and_default_to_metres() {
        for text in ["3km", "3 km", " 3 KM ", "3000", "3000m", "3e3"] {
            assert_eq!(text.parse(), Ok(Mm(3_000_000)), "{text}");
        }
        assert_eq!("2mi".parse(), Ok(Mm(3_218_688)));
        assert_eq!("10ft".parse(), Ok(Mm(3_048)));
    }

    #[test]
    fn speeds_take_any_unit_and_default_to_kilometres_an_hour() {
        for (text, kmh) in [("50km/h", 50.0), ("50", 50.0), ("30 mph", 48.3), ("14m/s", 50.4)] {
            assert_eq!(text.parse().map(Speed::kmh), Ok(kmh), "{text}");
        }
    }

    #[test]
    fn nonsense_and_values_out_of_range_are_refused() {
        for text in ["", "km", "nan", "inf", "-1", "1,500", "3 parsecs", "5000km", "3é"] {
            assert!(text.parse::<Mm>().is_err(), "{text}");
        }
        for text in ["0", "-5", "50km", "1e9"] {
            assert!(text.parse::<Speed>().is_err(), "{text}");
        }
    }
}
