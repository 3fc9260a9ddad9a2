//! A URL's options. A service takes those that it knows, and any that are left are refused by name.

use std::collections::BTreeMap;
use std::str::FromStr;

use super::fault::ErrorCode::{InvalidOptions, InvalidQuery, InvalidValue};
use super::fault::Fault;
use crate::wire::quoted;

/// No service has nearly so many.
const MOST_OPTIONS: usize = 64;

pub(super) struct Options {
    given: BTreeMap<String, String>,
    coordinates: usize,
}

/// A number that is finite and not negative.
pub(super) fn amount(text: &str) -> Option<f64> {
    text.parse().ok().filter(|number| (0.0..f64::INFINITY).contains(number))
}

impl Options {
    pub(super) fn parse(query: &str, coordinates: usize) -> Result<Self, Fault> {
        let mut given = BTreeMap::new();
        for option in query.split('&').filter(|it| !it.is_empty()) {
            let (name, value) = option.split_once('=').unwrap_or((option, ""));
            given.insert(name.to_owned(), value.to_owned());
            if given.len() > MOST_OPTIONS {
                return Err(InvalidQuery.because("there are too many options"));
            }
        }
        Ok(Self { given, coordinates })
    }

    /// An option's value, if it is given. `expected` says what `read` accepts.
    pub(super) fn take<T>(
        &mut self,
        name: &str,
        expected: &str,
        read: impl FnOnce(&str) -> Option<T>,
    ) -> Result<Option<T>, Fault> {
        let value = self.given.remove(name);
        value.map(|text| read(&text).ok_or_else(|| malformed(name, expected, &text))).transpose()
    }

    /// One of some words. The first is the default.
    pub(super) fn choice<T: Copy>(&mut self, name: &str, words: &[(&str, T)]) -> Result<T, Fault> {
        let expected = Vec::from_iter(words.iter().map(|word| word.0)).join(" or ");
        let found = self.take(name, &expected, |text| words.iter().find(|word| word.0 == text))?;
        Ok(found.unwrap_or(&words[0]).1)
    }

    /// It is false by default.
    pub(super) fn flag(&mut self, name: &str) -> Result<bool, Fault> {
        self.choice(name, &[("false", false), ("true", true)])
    }

    pub(super) fn number<T: FromStr>(&mut self, name: &str) -> Result<Option<T>, Fault> {
        self.take(name, "a number", |text| text.parse().ok())
    }

    /// An element for each coordinate. One that is empty is `None`, and so are all if the option is not given.
    pub(super) fn each<T>(
        &mut self,
        name: &str,
        expected: &str,
        read: impl Fn(&str) -> Option<T>,
    ) -> Result<Vec<Option<T>>, Fault> {
        let Some(text) = self.given.remove(name).filter(|text| !text.is_empty()) else {
            return Ok((0..self.coordinates).map(|_| None).collect());
        };
        let (count, coordinates) = (text.split(';').count(), self.coordinates);
        if count != coordinates {
            return Err(InvalidOptions.because(format_args!(
                "{name} has {count} elements, for {coordinates} coordinates"
            )));
        }
        let element = |text: &str| match text {
            "" => Ok(None),
            _ => read(text).map(Some).ok_or_else(|| malformed(name, expected, text)),
        };
        text.split(';').map(element).collect()
    }

    /// Indices of coordinates. All of them are the default.
    pub(super) fn indices(&mut self, name: &str) -> Result<Vec<usize>, Fault> {
        let count = self.coordinates;
        let read = |text: &str| match text {
            "all" => Some((0..count).collect()),
            _ => text.split(';').map(|index| index.parse().ok()).collect::<Option<Vec<usize>>>(),
        };
        let indices = self.take(name, "all, or indices with semicolons between them", read)?;
        match indices.iter().flatten().find(|&&index| index >= count) {
            Some(index) => {
                Err(InvalidOptions.because(format_args!("{name}: there is no coordinate {index}")))
            }
            None => Ok(indices.unwrap_or_else(|| (0..count).collect())),
        }
    }

    /// For each coordinate, whether a leg ends there. There are at least two.
    pub(super) fn waypoints(&mut self) -> Result<Vec<bool>, Fault> {
        let (indices, count) = (self.indices("waypoints")?, self.coordinates);
        require_two(count)?;
        if !matches!(indices[..], [0, .., last] if last + 1 == count)
            || !indices.is_sorted_by(|a, b| a < b)
        {
            return Err(
                InvalidValue.because("waypoints must rise, from the first coordinate to the last")
            );
        }
        Ok((0..count).map(|index| indices.binary_search(&index).is_ok()).collect())
    }

    /// Refuses an option that no one has taken.
    pub(super) fn finish(self) -> Result<(), Fault> {
        match self.given.keys().next() {
            Some(name) => {
                Err(InvalidQuery
                    .because(format_args!("this service has no option {}", quoted(name))))
            }
            None => Ok(()),
        }
    }
}

pub(super) fn require_two(coordinates: usize) -> Result<(), Fault> {
    match coordinates {
        ..2 => Err(InvalidOptions.because("there must be at least two coordinates")),
        _ => Ok(()),
    }
}

fn malformed(name: &str, expected: &str, text: &str) -> Fault {
    InvalidQuery.because(format_args!("{name}: expected {expected}, and not {}", quoted(text)))
}
