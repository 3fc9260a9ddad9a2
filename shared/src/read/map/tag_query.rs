//! Which of a map's own elements are places.

use std::fmt;
use std::str::FromStr;

use super::tags::{self, Tags};

/// An OpenStreetMap key and the values wanted: `amenity=cafe,bar`, or `shop` or `shop=*` for any.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TagQuery {
    key: String,
    /// Empty where any value will do.
    values: Vec<String>,
}

/// A text that is no [`TagQuery`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0:?} is not a tag query; write one key and its values, as in amenity=cafe,bar or shop=*")]
pub struct TagQueryError(String);

impl TagQuery {
    /// Whether it matches all that `other` does.
    pub(super) fn covers(&self, other: &Self) -> bool {
        let has_each = other.values.iter().all(|value| self.values.contains(value));
        self.key == other.key && (self.values.is_empty() || has_each && !other.values.is_empty())
    }

    /// The key and the value of the tag that matches.
    pub(super) fn matched(&self, tags: Tags<'_>) -> Option<(String, String)> {
        let value = tags.get(&self.key)?;
        let is_wanted = |part: &str| self.values.iter().any(|wanted| wanted == part);
        (self.values.is_empty() || is_wanted(value) || tags::parts(value).any(is_wanted))
            .then(|| (self.key.clone(), value.to_owned()))
    }
}

impl FromStr for TagQuery {
    type Err = TagQueryError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (key, values) = text.split_once('=').unwrap_or((text, "*"));
        let key = key.trim().to_owned();
        let mut values: Vec<String> = values.split(',').map(|value| value.trim().into()).collect();
        let is_bad = |word: &String| word.is_empty() || word.contains(['=', ',']);
        if is_bad(&key) || values.iter().any(is_bad) {
            return Err(TagQueryError(text.to_owned()));
        }
        if values.iter().any(|value| value == "*") {
            values.clear();
        }
        Ok(Self { key, values })
    }
}

impl fmt::Display for TagQuery {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let values = if self.values.is_empty() { "*".to_owned() } else { self.values.join(",") };
        write!(f, "{}={values}", self.key)
    }
}
