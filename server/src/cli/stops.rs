//! The flags of `offramp route` for routes that stop at places.

use offramp_map::metres_in;
use offramp_proto::v1 as pb;
use offramp_proto::v1::route_request::Objective;

#[derive(Debug, clap::Args)]
pub(super) struct Stopping {
    /// The least length that stays within --range of the last stop at a place of this layer
    #[arg(long, group = "objective", value_name = "LAYER", requires = "range")]
    autonomy: Option<String>,

    /// How far the vehicle goes without a stop, such as 250km
    #[arg(long, value_name = "LENGTH", value_parser = metres_in, requires = "autonomy")]
    range: Option<f64>,

    /// The range that is left at the start. Without it, all
    #[arg(long, value_name = "LENGTH", value_parser = metres_in, requires = "range")]
    initial_range: Option<f64>,

    /// The least length that stops at --count different places of this layer
    #[arg(long, group = "objective", value_name = "LAYER", requires = "count")]
    stops: Option<String>,

    /// How many places to stop at
    #[arg(long, value_name = "N", requires = "stops")]
    count: Option<u32>,
}

impl Stopping {
    pub(super) fn objective(&self) -> Option<Objective> {
        if let Some((layer, count)) = self.stops.clone().zip(self.count) {
            return Some(Objective::Stops(pb::Stops { layer, count }));
        }
        let (layer, range_m) = self.autonomy.clone().zip(self.range)?;
        let initial_range_m = self.initial_range;
        Some(Objective::Autonomy(pb::Autonomy { layer, range_m, initial_range_m }))
    }
}
