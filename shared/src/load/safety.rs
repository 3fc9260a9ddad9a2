//! The values of `--incidents` and `--scores`, and the safety layers that they load.

use std::str::FromStr;

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;
use rustc_hash::FxHashMap;

use super::layer_source::named_file;
use super::{Atlas, Atlases, LayerSourceError, LoadError};
use crate::read::incidents::{self, IncidentFile};
use crate::read::input::Input;
use crate::read::{ReadError, Report, scores};
use crate::safety::{Incident, IncidentFilter, SafetyLayer, Scale, Scores, Scoring, TOP_SCORE};
use crate::{Mm, Network, RoadId};

const DEFAULT_RADIUS: Mm = Mm(500_000);
/// An incident costs as many steps as there are roads within the radius.
const MAX_RADIUS: Mm = Mm(10_000_000);
/// Fewer incidents near a map are an anecdote, however well they agree.
const LEAST_INCIDENTS: usize = 30;
/// How well the scores from two halves of the incidents must correlate. It is the usual bar for
/// split-half reliability.
const LEAST_CORRELATION: f64 = 0.7;

/// A safety layer's name and its file of `road,score`: `NAME=FILE`.
#[derive(Clone, Debug)]
pub struct ScoreSource {
    pub(super) name: String,
    pub(super) input: Input,
}

/// A safety layer's name, its file of incidents, and how they are counted:
/// `night=crime.csv,hours=22:00-05:00,kind=robbery,radius=200m`.
#[derive(Clone, Debug)]
pub struct IncidentSource {
    pub(super) name: String,
    pub(super) input: Input,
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
    pub(super) fn load(&self, Atlases { first, others }: &mut Atlases) -> Result<(), LoadError> {
        let (scores, report) = scores::read(&self.input, &first.network)?;
        for atlas in others {
            let carried = carried_over(&scores, &first.network, &atlas.network);
            let note = format!("the scores of {}, and {TOP_SCORE} on other roads", first.profile);
            put(atlas, SafetyLayer::from_scores(&self.name, carried), &note);
        }
        let note = format!("{}: {report}", self.input.path.display());
        put(first, SafetyLayer::from_scores(&self.name, scores), &note);
        Ok(())
    }
}

/// Gives each road of another profile the lowest score among the roads that it shares a segment with.
fn carried_over(scores: &Scores, from: &Network, to: &Network) -> Scores {
    fn segments(of: &Network, road: RoadId) -> impl Iterator<Item = (Option<i64>, [[i32; 2]; 2])> {
        let ends = of.line(road).windows(2).map(|ends| (ends[0].e7(), ends[1].e7()));
        ends.map(move |(one, other)| (of.osm_way(road), [one.min(other), one.max(other)]))
    }
    let scored = from.roads().filter(|&road| scores.of(road) < TOP_SCORE);
    let by_segment: FxHashMap<_, u8> =
        scored.flat_map(|road| segments(from, road).map(move |it| (it, scores.of(road)))).collect();
    Scores::new(to, |road| {
        let shared = segments(to, road).filter_map(|it| by_segment.get(&it).copied());
        shared.min().unwrap_or(TOP_SCORE)
    })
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
        let (file, report) = self.read_for(atlas)?;
        let counted = self.count(atlas, &file);
        self.require_some(&file, [&counted])?;
        self.add(atlas, counted, Some(report));
        Ok(())
    }

    /// Each profile counts the incidents near its own roads, on a scale of its own.
    pub(super) fn load_all(&self, all: &mut Atlases) -> Result<(), LoadError> {
        let (file, report) = self.read_for(&all.first)?;
        let counted = Vec::from_iter(all.iter().map(|atlas| self.count(atlas, &file)));
        self.require_some(&file, &counted)?;
        let mut report = Some(report);
        all.iter_mut().zip(counted).for_each(|(atlas, it)| self.add(atlas, it, report.take()));
        Ok(())
    }

    pub(super) fn inspect(&self, atlas: &Atlas) -> Result<Report, ReadError> {
        let (file, mut report) = self.read_for(atlas)?;
        let counted = self.count(atlas, &file);
        self.require_some(&file, [&counted])?;
        report.remarks.push(counted.remark);
        report.remarks.extend(counted.warning.map(|warning| format!("warning: {warning}")));
        Ok(report)
    }

    pub(super) fn read(
        &self,
        network: Option<&Network>,
    ) -> Result<(IncidentFile, Report), ReadError> {
        incidents::read(&self.input, network, self.scoring.filter.hours)
    }

    fn read_for(&self, atlas: &Atlas) -> Result<(IncidentFile, Report), ReadError> {
        let (file, report) = self.read(Some(&atlas.network))?;
        atlas.check_axes(&self.input, file.coordinates.iter().copied())?;
        Ok((file, report))
    }

    fn count(&self, atlas: &Atlas, file: &IncidentFile) -> Counted {
        let Atlas { network, snapper, .. } = atlas;
        let (layer, near) = self.scoring.layer(&self.name, network, snapper, &file.incidents);
        let warning = self.shortage(atlas, &file.incidents, near).map(|evidence| {
            let IncidentFilter { hours, kinds, .. } = &self.scoring.filter;
            let hours = hours.map_or("", |_| ", or more hours");
            let kinds = if kinds.is_empty() { "" } else { ", or more kinds" };
            format!(
                "too few incidents to tell roads apart, so the scores are largely chance: \
                 {evidence}; count a longer period{hours}{kinds}"
            )
        });
        Counted { layer, near, remark: self.remark(near, file), warning }
    }

    /// What shows that the incidents are too few, if they are. `near` of them are near a road.
    fn shortage(&self, atlas: &Atlas, incidents: &[Incident], near: usize) -> Option<String> {
        let Atlas { network, snapper, .. } = atlas;
        if near < LEAST_INCIDENTS {
            return Some(format!("the map has only {near}"));
        }
        // With one for each road there are plenty, and counting them again would be slow.
        if near >= network.road_count() {
            return None;
        }
        // Rows that follow each other are often of one event, so they are not dealt out in turn.
        let mut shuffled = incidents.to_vec();
        shuffled.shuffle(&mut Xoshiro256PlusPlus::seed_from_u64(0));
        let halves: [&[Incident]; 2] = shuffled.split_at(shuffled.len() / 2).into();
        let [one, other] = halves.map(|half| self.scoring.layer("", network, snapper, half).0);
        let found = correlation(network, [one.scores(), other.scores()]);
        (found < LEAST_CORRELATION).then(|| {
            format!(
                "two halves of the map's {near} give scores that correlate by {found:.2}, where \
                 {LEAST_CORRELATION} is needed"
            )
        })
    }

    fn remark(&self, near: usize, file: &IncidentFile) -> String {
        format!("{near} of {} are within {} of a road", file.incidents.len(), self.scoring.radius)
    }

    fn require_some<'a>(
        &self,
        file: &IncidentFile,
        counted: impl IntoIterator<Item = &'a Counted>,
    ) -> Result<(), ReadError> {
        if counted.into_iter().any(|counted| counted.near > 0) {
            return Ok(());
        }
        let hint = "is it for this map, and are latitude and longitude the right way round?";
        Err(self.input.fault(format!("{}; {hint}", self.remark(0, file))))
    }

    /// `report` is of the file, which the log needs only once.
    fn add(&self, atlas: &mut Atlas, counted: Counted, report: Option<Report>) {
        let read = report.map(|report| format!("{}: {report}; ", self.input.path.display()));
        put(atlas, counted.layer, &(read.unwrap_or_default() + &counted.remark));
        let warning = counted.warning.map(|it| format!("safety layer {}: {it}", self.name));
        atlas.warnings.extend(warning);
    }
}

/// Pearson's, over all roads. It is NaN if either gives all roads one score.
fn correlation(network: &Network, scores: [&Scores; 2]) -> f64 {
    let [one, other] = scores.map(|scores| {
        let all = network.roads().map(|road| f64::from(scores.of(road)));
        let mean = all.clone().sum::<f64>() / network.road_count() as f64;
        Vec::from_iter(all.map(|score| score - mean))
    });
    let dot = |one: &[f64], other: &[f64]| one.iter().zip(other).map(|(a, b)| a * b).sum::<f64>();
    dot(&one, &other) / (dot(&one, &one) * dot(&other, &other)).sqrt()
}

/// A file's incidents on one profile's roads.
struct Counted {
    layer: SafetyLayer,
    near: usize,
    remark: String,
    warning: Option<String>,
}

/// It takes the place of the generated city's layer of that name.
pub(super) fn put(atlas: &mut Atlas, layer: SafetyLayer, note: &str) {
    atlas.notes.push(format!("safety layer {}: {note}", layer.name()));
    atlas.safety.retain(|other| other.name() != layer.name());
    atlas.safety.push(layer);
}
