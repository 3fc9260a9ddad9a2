//! The changes to safety layers: how each is checked, and what it does to a snapshot.

use offramp_map::read::minute_of_day;
use offramp_map::safety::{Incident, IncidentFilter, SafetyLayer, TOP_SCORE};
use offramp_proto::v1 as pb;
use tonic::Status;

use super::anchors;
use crate::state::Snapshot;
use crate::store::format::{self, Kind};
use crate::wire;

/// The safety layers, as far as a batch has come.
pub(super) struct SafetyCheck<'a>(Vec<&'a SafetyLayer>);

impl<'a> SafetyCheck<'a> {
    pub(super) fn new(snapshot: &'a Snapshot) -> Self {
        Self(snapshot.safety.iter().collect())
    }

    pub(super) fn set_score(
        &self,
        set: &pb::SetSafetyScore,
        road: format::Road,
    ) -> Result<Kind, Status> {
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
        Ok(Kind::SetScore(format::SetScore { safety: set.safety.clone(), road, score }))
    }

    /// Those of other hours and kinds than the layer's are left out.
    pub(super) fn add_incidents(&self, add: &pb::AddIncidents) -> Result<Kind, Status> {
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
        let incidents = checked.collect::<Result<_, _>>()?;
        Ok(Kind::AddIncidents(format::AddIncidents { safety: add.safety.clone(), incidents }))
    }

    pub(super) fn drop_layer(&mut self, name: &str) -> Result<Kind, Status> {
        self.layer("drop_safety_layer.safety", name)?;
        self.0.retain(|layer| layer.name() != name);
        Ok(Kind::DropSafetyLayer(name.to_owned()))
    }

    fn layer(&self, field: &str, name: &str) -> Result<&'a SafetyLayer, Status> {
        let found = self.0.iter().copied().find(|layer| layer.name() == name);
        found.ok_or_else(|| {
            wire::unknown(field, "safety layer", name, self.0.iter().map(|layer| layer.name()))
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

pub(super) fn layer_mut<'a>(
    layers: &'a mut [SafetyLayer],
    name: &str,
) -> Option<&'a mut SafetyLayer> {
    layers.iter_mut().find(|layer| layer.name() == name)
}

/// Counts stored incidents, and says what is amiss if the layer or the map has no place for them.
pub(super) fn count(next: &mut Snapshot, add: &format::AddIncidents) -> Option<String> {
    let name = wire::quoted(&add.safety);
    let Some(layer) =
        layer_mut(&mut next.safety, &add.safety).filter(|layer| layer.counting().is_some())
    else {
        return Some(format!(
            "incidents were added to {name}, which is no safety layer of incidents"
        ));
    };
    let incidents = add
        .incidents
        .iter()
        .filter_map(|one| Incident::new(anchors::coordinate(one.point)?, one.weight));
    let strays =
        incidents.filter(|&incident| !layer.add(&next.network, &next.snapper, incident)).count();
    (strays > 0).then(|| format!("{strays} incidents of safety layer {name} are near no road"))
}
