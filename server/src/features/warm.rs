//! The queries that an operator names, whose indexes are built at the start and then kept.

use std::sync::Arc;

use offramp_engine::range::{Criteria, Measure};
use offramp_engine::zones::Alpha;
use offramp_map::Mm;
use offramp_map::read::Profile;
use tonic::Status;

use super::{planning, range, safety, stops, zones};
use crate::context::{Context, View};
use crate::{limits, wire};

const FIELD: &str = "--warm";
const FORMS: &str = "expected LAYER=RADIUS, LAYER=nearest:K, LAYER=soonest:K, LAYER=safest:SAFETY, LAYER=stops, ZONES=alpha:ALPHA or shortest, and then perhaps @PROFILE";

/// Why a query cannot be warmed.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum WarmError {
    /// It is in none of the forms, or is past a limit.
    #[error("{0}")]
    Invalid(String),
    /// It names a layer that the files lack, and that no change has made or dropped since.
    #[error("{0}")]
    UnknownLayer(String),
}

/// Once there have been changes, one may have dropped the layer. That must not keep a server from
/// starting again, so it is only logged.
pub(crate) fn warm(context: &Context, query: &str) -> Result<(), WarmError> {
    let Err(refusal) = pin_for_profiles(context, query) else { return Ok(()) };
    let message = refusal.message().to_owned();
    match (refusal.code(), context.registry.current().dataset.version) {
        (tonic::Code::NotFound, 0) => return Err(WarmError::UnknownLayer(message)),
        (tonic::Code::NotFound, _) => tracing::warn!("{message}"),
        _ => return Err(WarmError::Invalid(message)),
    }
    Ok(())
}

/// A query is for every profile, unless it ends as `food=1km@foot` does.
fn pin_for_profiles(context: &Context, query: &str) -> Result<(), Status> {
    let snapshot = context.registry.current();
    let named = query.rsplit_once('@').and_then(|(query, name)| Some((query, name.parse().ok()?)));
    let (query, only): (_, Option<Profile>) =
        (named.map_or(query, |it| it.0), named.map(|it| it.1));
    let only = only.map(|only| wire::profile(&snapshot.dataset, FIELD, only.name())).transpose();
    let only = only.map_err(|refusal| Status::invalid_argument(refusal.message()))?;
    let profiles = snapshot.dataset.graphs().iter().map(|graph| graph.profile);
    let mut profiles = profiles.filter(|&profile| only.is_none_or(|only| only == profile));
    profiles.try_for_each(|it| {
        pin(context, &context.view_of(Arc::clone(&snapshot), it).for_admin(true), query)
    })
}

fn pin(context: &Context, view: &View, query: &str) -> Result<(), Status> {
    let invalid = || wire::invalid(format_args!("{FIELD} {}", wire::quoted(query)), FORMS);
    if query.trim() == "shortest" {
        context.registry.pin(planning::LengthCostsSpec(view.profile));
        return Ok(());
    }
    let (name, kind) = query.split_once('=').ok_or_else(invalid)?;
    let (name, profile, registry) = (name.trim(), view.profile, &context.registry);
    let layer = || view.place_layer(FIELD, name).map(|layer| layer.id);
    match kind.trim().split_once(':').unwrap_or((kind.trim(), "")) {
        ("stops", "") => registry.pin(stops::OpenIndexSpec { profile, layer: layer()? }),
        (kind @ ("nearest" | "soonest"), count) => {
            let count = count.trim().parse().ok().filter(|&it| it > 0).ok_or_else(invalid)?;
            limits::check(FIELD, count, view.limits.max_k, "--max-k")?;
            let mut criteria = Criteria::default();
            criteria.nearest = count as usize;
            criteria.weighting.measure =
                if kind == "soonest" { Measure::Time } else { Measure::DistanceWithTime };
            registry.pin(range::CostIndexSpec::serving(profile, layer()?, &criteria));
        }
        ("safest", safety) => {
            let safety = wire::score_layer(view.graph(), FIELD, safety)?.id;
            registry.pin(safety::SafetyIndexSpec { profile, layer: layer()?, safety });
        }
        ("alpha", alpha) => {
            let alpha = alpha.parse().ok().and_then(Alpha::new).ok_or_else(invalid)?;
            let layer = wire::zone_layer(view.dataset(), FIELD, name)?.id;
            registry.pin(zones::ZoneCostsSpec { profile, layer, alpha, by_time: false });
            registry.pin(zones::ZoneGraphSpec(layer));
        }
        (radius, "") => {
            let radius: Mm = radius.parse().map_err(|_| invalid())?;
            limits::check(FIELD, radius, view.limits.max_radius, "--max-radius")?;
            registry.pin(range::RangeIndexSpec { profile, layer: layer()?, radius });
        }
        _ => return Err(invalid()),
    }
    Ok(())
}
