//! The values of `--incidents` and `--scores`, and the safety layers that they load.

use std::path::PathBuf;
use std::str::FromStr;

use super::{Atlas, LayerSourceError, LoadError};
use crate::Mm;
use crate::read::{ReadError, incidents, scores};
use crate::safety::{IncidentFilter, SafetyLayer, Scale, Scoring};

const DEFAULT_RADIUS: Mm = Mm(500_000);
/// An incident costs as many steps as there are roads within the radius.
const MAX_RADIUS: Mm = Mm(10_000_000);
const OPTIONS: [&str; 7] =
    ["hours", "kind", "radius", "scale", "time-column", "kind-column", "weight-column"];

/// A safety layer's name and its file of `road,score`: `NAME=FILE`.
#[derive(Clone, Debug)]
pub struct ScoreSource {
    pub(super) name: String,
    path: PathBuf,
}

/// A safety layer's name, its file of incidents, and how they are counted:
/// `night=crime.csv,hours=22:00-05:00,kind=robbery,radius=200m`.
#[derive(Clone, Debug)]
pub struct IncidentSource {
    pub(super) name: String,
    path: PathBuf,
    columns: incidents::Columns,
    scoring: Scoring,
}

impl FromStr for ScoreSource {
    type Err = LayerSourceError;

    fn from_str(text: &str) -> Result<Self, LayerSourceError> {
        match text.split_once('=').map(|(name, path)| (name.trim(), path.trim())) {
            Some((name, path)) if !name.is_empty() && !path.is_empty() => {
                Ok(Self { name: name.to_owned(), path: path.into() })
            }
            _ => Err(LayerSourceError("expected NAME=FILE".into())),
        }
    }
}

impl FromStr for IncidentSource {
    type Err = LayerSourceError;

    /// A comma starts an option only before a word and `=`, so paths and kinds may hold commas.
    fn from_str(mut text: &str) -> Result<Self, LayerSourceError> {
        let mut columns = incidents::Columns::default();
        let filter = IncidentFilter::default();
        let mut scoring = Scoring { radius: DEFAULT_RADIUS, scale: Scale::default(), filter };
        while let Some((before, option, value)) = last_option(text) {
            set(&mut columns, &mut scoring, option, value.trim())
                .map_err(|fault| LayerSourceError(format!("{option}: {fault}")))?;
            text = before;
        }
        scoring.filter.kinds.reverse();
        let ScoreSource { name, path } = text.parse()?;
        Ok(Self { name, path, columns, scoring })
    }
}

fn last_option(text: &str) -> Option<(&str, &str, &str)> {
    text.rmatch_indices(',').find_map(|(comma, _)| {
        let (option, value) = text[comma + 1..].trim_start().split_once('=')?;
        let is_word = option.bytes().all(|letter| letter.is_ascii_lowercase() || letter == b'-');
        is_word.then_some((&text[..comma], option, value))
    })
}

fn set(
    columns: &mut incidents::Columns,
    scoring: &mut Scoring,
    option: &str,
    value: &str,
) -> Result<(), Box<dyn std::error::Error>> {
    match (option, value) {
        (_, "") => return Err("the value is missing".into()),
        ("hours", _) => scoring.filter.hours = Some(value.parse()?),
        ("kind", _) => scoring.filter.kinds.push(value.to_lowercase()),
        ("radius", _) => match value.parse()? {
            radius if radius <= MAX_RADIUS => scoring.radius = radius,
            _ => return Err(format!("expected at most {MAX_RADIUS}").into()),
        },
        ("scale", "quantile") => scoring.scale = Scale::Quantile,
        ("scale", "linear") => scoring.scale = Scale::Linear,
        ("scale", _) => return Err("expected quantile or linear".into()),
        ("time-column", _) => columns.time = Some(value.to_owned()),
        ("kind-column", _) => columns.kind = Some(value.to_owned()),
        ("weight-column", _) => columns.weight = Some(value.to_owned()),
        _ => return Err(format!("the options are {}", OPTIONS.join(", ")).into()),
    }
    Ok(())
}

impl ScoreSource {
    pub(super) fn load(&self, atlas: &mut Atlas) -> Result<(), LoadError> {
        let (scores, note) = scores::read(&self.path, &atlas.network)?;
        let note = format!("{}: {note}", self.path.display());
        put(atlas, SafetyLayer::from_scores(&self.name, scores), &note);
        Ok(())
    }
}

impl IncidentSource {
    /// Reads the incidents, and adds their layer to an atlas.
    pub fn load(&self, atlas: &mut Atlas) -> Result<(), LoadError> {
        let Self { name, path, columns, scoring } = self;
        let (incidents, note) = incidents::read(path, &atlas.network, columns, &scoring.filter)?;
        let (layer, near) = scoring.layer(name, &atlas.network, &atlas.snapper, &incidents);
        let counted =
            format!("{near} of {} are within {} of a road", incidents.len(), scoring.radius);
        if near == 0 {
            let hint = "is it for this map, and are latitude and longitude the right way round?";
            return Err(ReadError::new(path, format!("{counted}; {hint}")).into());
        }
        put(atlas, layer, &format!("{}: {note}; {counted}", path.display()));
        Ok(())
    }
}

/// It takes the place of the generated city's layer of that name.
pub(super) fn put(atlas: &mut Atlas, layer: SafetyLayer, note: &str) {
    atlas.notes.push(format!("safety layer {}: {note}", layer.name()));
    atlas.safety.retain(|other| other.name() != layer.name());
    atlas.safety.push(layer);
}
