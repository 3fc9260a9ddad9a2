//! A request's `avoid`, checked and bound to the layers of one view.

use std::sync::{Arc, OnceLock};

use geo::{Intersects, Line};
use offramp_engine::Effort;
use offramp_engine::route::{Avoidance, RoadKinds};
use offramp_engine::zones::{Cover, Zones};
use offramp_map::{Network, Rings, Shape, Stretch, Zone};
use offramp_proto::v1 as pb;
use tonic::Status;

use crate::context::View;
use crate::executor::JobError;
use crate::limits;
use crate::model::{LayerId, ZoneLayer};
use crate::streams::Topic;
use crate::wire::{self, Border};

/// Repairing a polygon cannot be stopped, and takes time and memory for each crossing of its sides.
const MOST_CROSSINGS: usize = 1_000;
/// What making a shape costs for each of its points, in steps.
const STEPS_A_POINT: usize = 16;

#[derive(Debug)]
pub(crate) struct Avoid {
    kinds: RoadKinds,
    layers: Vec<(ZoneLayer, Arc<Cover>)>,
    /// The request's own zones, each with its number of points. The job makes their shapes.
    borders: Vec<(Border, usize)>,
    zones: OnceLock<Zones>,
    /// The fields that are set, for a refusal.
    pub(super) fields: String,
}

impl Avoid {
    /// `None` if it names nothing.
    pub(super) fn new(view: &View, asked: &pb::Avoid) -> Result<Option<Self>, Status> {
        let &pb::Avoid { tolls, ferries, motorways, ref zone_layers, ref zones } = asked;
        let fields = [
            ("zone_layers", !zone_layers.is_empty()),
            ("zones", !zones.is_empty()),
            ("tolls", tolls),
            ("ferries", ferries),
            ("motorways", motorways),
        ];
        let fields = Vec::from_iter(fields.iter().filter(|it| it.1).map(|it| it.0)).join(", ");
        if fields.is_empty() {
            return Ok(None);
        }
        let field = "avoid.zone_layers";
        limits::check(field, zone_layers.len(), view.limits.max_layers, "--max-layers")?;
        let mut layers = Vec::new();
        for name in zone_layers {
            let layer = wire::zone_layer(view.dataset(), field, name)?;
            layers.extend(view.graph().cover(layer.id).map(|it| (layer.clone(), Arc::clone(it))));
        }
        let (mut borders, mut points, most) = (Vec::new(), 0, view.limits.max_avoid_points);
        for (index, zone) in zones.iter().enumerate() {
            let border = wire::border(&format!("avoid.zones[{index}]"), zone)?;
            let traced = border.polygons().iter().flatten().flat_map(|ring| Shape::traced(ring));
            let own = traced.take(most.saturating_add(1)).count().max(1);
            points += own;
            limits::check("avoid.zones: the number of points", points, most, "--max-avoid-points")?;
            borders.push((border, own));
        }
        let kinds = RoadKinds::new(tolls, ferries, motorways);
        Ok(Some(Self { kinds, layers, borders, zones: OnceLock::new(), fields }))
    }

    pub(super) fn on<'a>(
        &'a self,
        network: &'a Network,
        effort: &mut Effort<'_>,
    ) -> Result<Avoidance<'a>, JobError> {
        if self.zones.get().is_none() {
            _ = self.zones.set(self.own_zones(effort)?);
        }
        effort.spend(self.layers.len() + 4 * self.borders.len())?;
        let layers = self.layers.iter().map(|(layer, cover)| (&*layer.zones, &**cover));
        Ok(Avoidance::new(network, self.kinds, layers.collect(), self.zones.get()))
    }

    fn own_zones(&self, effort: &mut Effort<'_>) -> Result<Zones, JobError> {
        let mut zones = Vec::new();
        for (index, (border, points)) in self.borders.iter().enumerate() {
            let field = format!("avoid.zones[{index}]");
            let crossings = crossings(border.polygons(), effort)?;
            if crossings > MOST_CROSSINGS {
                let cause = format!("its sides cross each other more than {MOST_CROSSINGS} times");
                return Err(wire::invalid(field, cause).into());
            }
            effort.spend(STEPS_A_POINT * (points + crossings))?;
            let shape = border.shape().map_err(|cause| wire::invalid(&field, cause))?;
            zones.push(Zone::new(field, shape));
        }
        Ok(Zones::new(zones))
    }

    /// A change of its layers may spoil a route, or allow a better one.
    pub(crate) fn topics(&self) -> impl Iterator<Item = Topic> {
        self.layers.iter().map(|(layer, _)| Topic::Contents(layer.id))
    }

    /// Each of its layers, with the millimetres of a route that lie in it.
    pub(crate) fn lengths_in_layers(&self, route: &[Stretch]) -> Vec<(LayerId, u64)> {
        let inside = |cover: &Cover| route.iter().map(|&it| u64::from(cover.inside(it).0)).sum();
        self.layers.iter().map(|(layer, cover)| (layer.id, inside(cover))).collect()
    }
}

/// How many pairs of sides meet without sharing an end, counted to just past the limit. It is a sweep
/// from south to north.
fn crossings(polygons: &[Rings], effort: &mut Effort<'_>) -> Result<usize, JobError> {
    let Some(first) = polygons.iter().flatten().flatten().next() else { return Ok(0) };
    let flat = |at: &offramp_map::Coordinate| {
        ((at.lon() - first.lon() + 180.0).rem_euclid(360.0), at.lat())
    };
    let rings = polygons.iter().flatten();
    let ends = rings.flat_map(|ring| ring.iter().zip(ring.iter().cycle().skip(1)));
    let mut sides = Vec::from_iter(ends.map(|(one, other)| match one.lat() <= other.lat() {
        true => Line::new(flat(one), flat(other)),
        false => Line::new(flat(other), flat(one)),
    }));
    effort.spend(sides.len())?;
    sides.sort_unstable_by(|one, other| one.start.y.total_cmp(&other.start.y));
    let mut count = 0;
    for (index, side) in sides.iter().enumerate() {
        let later = &sides[index + 1..];
        let beside = &later[..later.partition_point(|other| other.start.y <= side.end.y)];
        effort.spend(beside.len() / 2)?;
        let is_apart =
            |it: &&Line| ![it.start, it.end].iter().any(|&at| at == side.start || at == side.end);
        count += beside.iter().filter(is_apart).filter(|other| other.intersects(side)).count();
        if count > MOST_CROSSINGS {
            break;
        }
    }
    Ok(count)
}
