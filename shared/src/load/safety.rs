//! The values of `--incidents` and `--scores`, and the safety layers that they load.

use std::str::FromStr;

use super::layer_source::named_file;
use super::{Atlas, LayerSourceError, LoadError};
use crate::read::incidents::{self, IncidentFile};
use crate::read::input::Input;
use crate::read::{ReadError, Report, scores};
use crate::safety::{IncidentFilter, SafetyLayer, Scale, Scoring};
use crate::{Mm, Network};

const DEFAULT_RADIUS: Mm = Mm(500_000);
/// An incident costs as many steps as there are roads within the radius.
const MAX_RADIUS: Mm = Mm(10_000_000);

/// A safety layer's name and its file of `road,score`: `NAME=FILE`.
#[derive(Clone, Debug)]
pub struct ScoreSource {
    pub(super) name: String,
    input: Input,
}

/// A safety layer's name, its file of incidents, and how they are counted:
/// `night=crime.csv,hours=22:00-05:00,kind=robbery,radius=200m`.
#[derive(Clone, Debug)]
pub struct IncidentSource {
    pub(super) name: String,
    input: Input,
    scoring: Scoring,
}

impl FromStr for ScoreSource {
    type Err = LayerSourceError;

    fn from_str(text: &str) -> Result<Self, LayerSourceError> {
        named_file(text, scores::OPTIONS).map(|(name, input)| Self { name, input })
    }
}

impl FromStr for IncidentSource {
    type Err = LayerSourceError;

    fn from_str(text: &str) -> Result<Self, LayerSourceError> {
        let (name, input) = named_file(text, incidents::OPTIONS)?;
        Ok(Self::new(&name, input)?)
    }
}

fn set(scoring: &mut Scoring, option: &str, value: &str) -> Result<(), Box<dyn std::error::Error>> {
    match (option, value) {
        ("hours", _) => scoring.filter.hours = Some(value.parse()?),
        ("radius", _) => match value.parse()? {
            radius if radius <= MAX_RADIUS => scoring.radius = radius,
            _ => return Err(format!("expected at most {MAX_RADIUS}").into()),
        },
        (_, "quantile") => scoring.scale = Scale::Quantile,
        (_, "linear") => scoring.scale = Scale::Linear,
        _ => return Err("expected quantile or linear".into()),
    }
    Ok(())
}

impl ScoreSource {
    pub(super) fn load(&self, atlas: &mut Atlas) -> Result<(), LoadError> {
        let (scores, report) = scores::read(&self.input, &atlas.network)?;
        let note = format!("{}: {report}", self.input.path.display());
        put(atlas, SafetyLayer::from_scores(&self.name, scores), &note);
        Ok(())
    }
}

impl IncidentSource {
    pub(super) fn new(name: &str, input: Input) -> Result<Self, ReadError> {
        let filter = IncidentFilter::default();
        let mut scoring = Scoring { radius: DEFAULT_RADIUS, scale: Scale::default(), filter };
        scoring.filter.kinds = input.kinds();
        for option in ["hours", "radius", "scale"] {
            let outcome =
                input.get(option).map_or(Ok(()), |value| set(&mut scoring, option, value));
            outcome.map_err(|fault| input.fault(format!("{option}: {fault}")))?;
        }
        Ok(Self { name: name.to_owned(), input, scoring })
    }

    /// Reads the incidents, and adds their layer to an atlas.
    pub fn load(&self, atlas: &mut Atlas) -> Result<(), LoadError> {
        let (layer, report) = self.layer(atlas)?;
        put(atlas, layer, &format!("{}: {report}", self.input.path.display()));
        Ok(())
    }

    pub(super) fn read(
        &self,
        network: Option<&Network>,
    ) -> Result<(IncidentFile, Report), ReadError> {
        incidents::read(&self.input, network, self.scoring.filter.hours)
    }

    pub(super) fn layer(&self, atlas: &Atlas) -> Result<(SafetyLayer, Report), ReadError> {
        let Self { name, input, scoring } = self;
        let (IncidentFile { incidents, coordinates }, mut report) =
            self.read(Some(&atlas.network))?;
        atlas.check_axes(input, coordinates.iter().copied())?;
        let (layer, near) = scoring.layer(name, &atlas.network, &atlas.snapper, &incidents);
        let counted =
            format!("{near} of {} are within {} of a road", incidents.len(), scoring.radius);
        if near == 0 {
            let hint = "is it for this map, and are latitude and longitude the right way round?";
            return Err(input.fault(format!("{counted}; {hint}")));
        }
        report.remarks.push(counted);
        Ok((layer, report))
    }
}

/// It takes the place of the generated city's layer of that name.
pub(super) fn put(atlas: &mut Atlas, layer: SafetyLayer, note: &str) {
    atlas.notes.push(format!("safety layer {}: {note}", layer.name()));
    atlas.safety.retain(|other| other.name() != layer.name());
    atlas.safety.push(layer);
}
