//! The changes to safety layers: how each is checked, and what it does to the data.

use std::collections::{BTreeMap, BTreeSet};

use offramp_map::read::minute_of_day;
use offramp_map::safety::{Incident, IncidentFilter, SafetyLayer, TOP_SCORE};
use offramp_proto::v1 as pb;
use offramp_proto::v1::change::Change;
use tonic::Status;

use super::incidents::Incidents;
use crate::changes::{
    Batch, ChangeHandler, Checker, Item, Ledger, RoadChange, SegmentValues, Subject, anchors,
};
use crate::model::Editor;
use crate::store::format::{self, Kind};
use crate::{limits, wire};

const FAMILY: &str = "safety score";

/// The incidents that have been added and the scores that have been set, by their layer's name.
#[derive(Debug, Default)]
pub(crate) struct SafetyChanges {
    incidents: BTreeMap<String, Incidents>,
    scores: BTreeMap<String, SegmentValues<u8>>,
}

impl ChangeHandler for SafetyChanges {
    fn checker<'a>(&'a mut self, batch: Batch<'a>) -> Box<dyn Checker<'a> + 'a> {
        let layers = batch.dataset.first_graph().safety.iter().map(|found| &*found.layer).collect();
        Box::new(SafetyChecker { batch, layers, added: self, new_spots: BTreeMap::new() })
    }

    fn apply(&mut self, change: &Kind, editor: &mut Editor, ledger: &mut Ledger) {
        let id_of = |editor: &Editor, name: &str| {
            editor.dataset().first_graph().score_layer(name).map(|it| it.id)
        };
        match change {
            Kind::SetScore(format::SetScore { safety, road, score }) => {
                let misfit = id_of(editor, safety).is_none().then(|| {
                    format!("a score was set in {}, which is no safety layer", wire::quoted(safety))
                });
                let change = RoadChange {
                    change,
                    road,
                    family: FAMILY,
                    layer: safety,
                    is_undoing: score.is_none(),
                };
                let score = score.and_then(|score| score.try_into().ok());
                let scores = self.scores.entry(safety.clone()).or_default();
                for overlap in ledger.record_road(editor.dataset(), change, misfit) {
                    let (profile, road) = (overlap.profile, overlap.road);
                    let score = scores.set(&overlap, score);
                    editor.edit_scores(profile, safety, |layer, _, _| layer.set_score(road, score));
                }
            }
            Kind::AddIncidents(add) => {
                let kept = self.incidents.entry(add.safety.clone()).or_default();
                add.incidents.iter().for_each(|&incident| kept.add(incident));
                if let Some(misfit) = count(add, editor) {
                    let subject = Subject::new(FAMILY, &add.safety, Item::Id("incidents".into()));
                    ledger.record(subject, None, Some(misfit));
                }
            }
            Kind::DropSafetyLayer(name) => {
                self.incidents.remove(name);
                self.scores.remove(name);
                ledger.record_dropped(FAMILY, name, change, false);
                id_of(editor, name).into_iter().for_each(|id| editor.drop_layer(id));
            }
            _ => {}
        }
    }

    fn kept_changes(&self) -> Vec<Kind> {
        let summed = self.incidents.iter().map(|(safety, kept)| format::AddIncidents {
            safety: safety.clone(),
            incidents: kept.summed().collect(),
        });
        summed.filter(|add| !add.incidents.is_empty()).map(Kind::AddIncidents).collect()
    }
}

struct SafetyChecker<'a> {
    batch: Batch<'a>,
    /// The safety layers, as far as the batch has come.
    layers: Vec<&'a SafetyLayer>,
    added: &'a SafetyChanges,
    new_spots: BTreeMap<&'a str, BTreeSet<[i32; 2]>>,
}

impl<'a> Checker<'a> for SafetyChecker<'a> {
    fn check(&mut self, change: &'a Change) -> Option<Result<Vec<Kind>, Status>> {
        Some(match change {
            Change::SetSafetyScore(set) => self.set_score(set),
            Change::AddIncidents(add) => self.add_incidents(add).map(|kind| vec![kind]),
            Change::DropSafetyLayer(drop) => self.drop_layer(&drop.safety).map(|kind| vec![kind]),
            _ => return None,
        })
    }
}

impl<'a> SafetyChecker<'a> {
    fn set_score(&self, set: &pb::SetSafetyScore) -> Result<Vec<Kind>, Status> {
        let roads = self.batch.roads("set_safety_score.road", set.road)?;
        let score = match (set.clear, u8::try_from(set.score)) {
            (true, Ok(0)) => None,
            (false, Ok(score @ 1..=TOP_SCORE)) => Some(score.into()),
            (true, _) => {
                return Err(wire::invalid("set_safety_score.score", "leave it out with `clear`"));
            }
            (false, _) => {
                let cause = format!("{} is not from 1 to {TOP_SCORE}", set.score);
                return Err(wire::invalid("set_safety_score.score", cause));
            }
        };
        self.layer("set_safety_score.safety", &set.safety)?;
        let change =
            |road| Kind::SetScore(format::SetScore { safety: set.safety.clone(), road, score });
        Ok(roads.map(change).collect())
    }

    /// Those of other hours and kinds than the layer's are left out.
    fn add_incidents(&mut self, add: &'a pb::AddIncidents) -> Result<Kind, Status> {
        let field = "add_incidents.safety";
        let Some((_, filter)) = self.layer(field, &add.safety)?.counting() else {
            return Err(wire::invalid(
                field,
                "its scores are ready-made, and it counts no incidents",
            ));
        };
        if add.incidents.is_empty() {
            return Err(wire::missing("add_incidents.incidents"));
        }
        let checked = add.incidents.iter().enumerate().filter_map(|(index, incident)| {
            counted(&format!("add_incidents.incidents[{index}]"), incident, filter).transpose()
        });
        let incidents: Vec<format::Incident> = checked.collect::<Result<_, _>>()?;
        let (kept, new) =
            (self.added.incidents.get(&add.safety), self.new_spots.entry(&add.safety).or_default());
        let unknown =
            incidents.iter().filter(|it| kept.is_none_or(|kept| !kept.has_spot(it.point)));
        new.extend(unknown.map(|it| [it.point.lat, it.point.lon]));
        if !new.is_empty() {
            limits::check(
                "add_incidents.incidents: the number of spots with added incidents",
                kept.map_or(0, Incidents::spot_count) + new.len(),
                self.batch.limits.max_incidents,
                "--max-incidents",
            )?;
        }
        Ok(Kind::AddIncidents(format::AddIncidents { safety: add.safety.clone(), incidents }))
    }

    fn drop_layer(&mut self, name: &str) -> Result<Kind, Status> {
        self.layer("drop_safety_layer.safety", name)?;
        self.layers.retain(|layer| layer.name() != name);
        Ok(Kind::DropSafetyLayer(name.to_owned()))
    }

    fn layer(&self, field: &str, name: &str) -> Result<&'a SafetyLayer, Status> {
        let found = self.layers.iter().copied().find(|layer| layer.name() == name);
        found.ok_or_else(|| {
            wire::unknown(field, "safety layer", name, self.layers.iter().map(|layer| layer.name()))
        })
    }
}

fn counted(
    field: &str,
    incident: &pb::Incident,
    filter: &IncidentFilter,
) -> Result<Option<format::Incident>, Status> {
    let at =
        incident.coordinate.ok_or_else(|| wire::missing(format_args!("{field}.coordinate")))?;
    let (at, weight) = (wire::coordinate_given(field, at)?, incident.weight.unwrap_or(1.0));
    if Incident::new(at, weight).is_none() {
        let cause = format!("{weight:?} is not from 0 to 1,000,000");
        return Err(wire::invalid(format_args!("{field}.weight"), cause));
    }
    let minute = minute_of_day(&incident.time);
    if let Some(hours) = filter.hours.filter(|_| minute.is_none()) {
        let cause = format!("the layer is of the hours {hours}, and needs a time such as 22:10");
        return Err(wire::invalid(format_args!("{field}.time"), cause));
    }
    if !filter.kinds.is_empty() && incident.kind.is_empty() {
        return Err(wire::invalid(
            format_args!("{field}.kind"),
            "the layer is of some kinds only, and needs one",
        ));
    }
    let stored = format::Incident { point: anchors::point(at), weight };
    Ok(filter.passes(minute, &incident.kind).then_some(stored))
}

/// Counts stored incidents, and says what is amiss if the layer or the map has no place for them.
fn count(add: &format::AddIncidents, editor: &mut Editor) -> Option<String> {
    let incidents = (add.incidents.iter())
        .filter_map(|one| Incident::new(anchors::coordinate(one.point)?, one.weight));
    let strays = editor.profiles().filter_map(|profile| {
        editor.edit_scores(profile, &add.safety, |layer, network, snapper| {
            layer.counting()?;
            Some(
                incidents
                    .clone()
                    .filter(|&incident| !layer.add(network, snapper, incident))
                    .count(),
            )
        })?
    });
    let name = wire::quoted(&add.safety);
    match strays.min() {
        None => {
            Some(format!("incidents were added to {name}, which is no safety layer of incidents"))
        }
        Some(0) => None,
        Some(strays) => Some(format!("{strays} incidents of safety layer {name} are near no road")),
    }
}
