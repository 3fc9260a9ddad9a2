//! The result of a range query, as the page lists it.

use offramp_engine::Effort;
use offramp_proto::v1 as pb;
use offramp_proto::v1::range_query::Within;
use serde::{Deserialize, Serialize};

use super::plane::LatLon;
use crate::context::View;
use crate::executor::{JobError, Workspace};
use crate::features::range;
use crate::wire;

const MOST_ROWS: usize = 10_000;
const MOST_PROPERTIES: usize = 8;
const LONGEST_TEXT: usize = 80;

#[derive(Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct ResultRequest {
    query: Query,
    road: u32,
    offset_mm: u32,
    most: usize,
}

/// The API's `RangeQuery`, in its JSON form. Its profile is that of the whole request.
#[derive(Debug, Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Query {
    layer: String,
    radius_m: Option<f64>,
    duration_s: Option<f64>,
    nearest: u32,
    filters: Vec<Filter>,
    travel: String,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Filter {
    key: String,
    any_of: Vec<String>,
    at_least: Option<f64>,
    at_most: Option<f64>,
    negate: bool,
}

#[derive(Serialize)]
pub(super) struct Listing {
    count: usize,
    rows: Vec<Row>,
}

#[derive(Serialize)]
struct Row {
    id: String,
    name: String,
    at: LatLon,
    metres: f64,
    seconds: f64,
    /// Its first properties, each as a filter would name it.
    properties: Vec<String>,
}

impl ResultRequest {
    pub(super) fn find(
        &self,
        view: &View,
        workspace: &mut Workspace,
        effort: &mut Effort<'_>,
    ) -> Result<Listing, JobError> {
        let at = pb::Position { road: self.road, offset_mm: self.offset_mm };
        let at = wire::position_given(view.graph(), "location", at, Some(view.version()))?;
        let (query, most) = (self.query.message(view), self.most.min(MOST_ROWS));
        let (count, first) = range::first_matches(view, (&query, at), most, workspace, effort)?;
        let rows = first.into_iter().map(|(place, costs)| Row {
            at: LatLon(place.coordinate),
            metres: costs.distance.metres(),
            seconds: costs.duration.as_millis() as f64 / 1e3,
            properties: (place.properties.iter().take(MOST_PROPERTIES))
                .map(|(key, value)| format!("{key:.LONGEST_TEXT$}={value:.LONGEST_TEXT$}"))
                .collect(),
            id: place.id,
            name: place.name,
        });
        Ok(Listing { count, rows: rows.collect() })
    }
}

impl Query {
    fn message(&self, view: &View) -> pb::RangeQuery {
        let filters = self.filters.iter().map(|it| pb::Filter {
            key: it.key.clone(),
            any_of: it.any_of.clone(),
            at_least: it.at_least,
            at_most: it.at_most,
            negate: it.negate,
        });
        pb::RangeQuery {
            layer: self.layer.clone(),
            within: self.radius_m.map(Within::RadiusM).or(self.duration_s.map(Within::DurationS)),
            nearest: self.nearest,
            filters: filters.collect(),
            travel: pb::Travel::from_str_name(&self.travel).unwrap_or_default().into(),
            profile: view.graph().traveller.to_string(),
        }
    }
}
