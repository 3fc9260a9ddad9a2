//! The flags by which a command line says which places it wants.

use std::time::Duration;

use offramp_map::{Filter, Mm};

use crate::Query;

const USUAL_RADIUS: Mm = Mm(1_000_000);

/// The flags of a [`Query`].
#[derive(Clone, Debug, clap::Args)]
#[command(about = None, long_about = None)]
#[non_exhaustive]
pub struct QueryFlags {
    /// The road distance within which places are wanted [default: 1km, and no limit with --nearest]
    #[arg(long, value_name = "LENGTH", allow_hyphen_values = true)]
    pub radius: Option<Mm>,

    /// Measure time and not distance, and want the places within so long, such as 5min
    #[arg(long, value_name = "TIME", conflicts_with = "radius", value_parser = Self::parse_time)]
    pub within: Option<Duration>,

    /// Keep only so many places, the nearest. With --within 1day, the soonest
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(u32).range(1..))]
    pub nearest: Option<u32>,

    /// Keep only the places that pass a test: status=free, plug!=ccs,chademo or 'kw>=50'. May be repeated
    #[arg(long = "where", value_name = "FILTER")]
    pub filters: Vec<Filter>,

    /// Measure the way from each place to the client, and not from the client to the place
    #[arg(long)]
    pub to_client: bool,

    /// Give each place's distance and time
    #[arg(long)]
    pub costs: bool,
}

impl QueryFlags {
    /// The limit on distance, if there is one.
    pub fn radius(&self) -> Option<Mm> {
        self.radius.or((self.within.is_none() && self.nearest.is_none()).then_some(USUAL_RADIUS))
    }

    /// The query that they describe.
    pub fn query(&self, layer: impl Into<String>) -> Query {
        let query = match (self.radius(), self.within) {
            (Some(radius), _) => Query::new(layer, radius.metres()),
            (None, Some(time)) => Query::within(layer, time),
            (None, None) => Query::nearest(layer, 0),
        };
        let query = self.filters.iter().cloned().fold(query, Query::filter);
        let query = if self.to_client { query.to_client() } else { query };
        let query = if self.costs { query.with_costs() } else { query };
        query.at_most(self.nearest.unwrap_or(0))
    }

    /// `500m` could be minutes or metres, so it is neither.
    #[doc(hidden)]
    pub fn parse_time(text: &str) -> Result<Duration, &'static str> {
        let time = humantime::parse_duration(text).ok().filter(|_| text.parse::<Mm>().is_err());
        time.ok_or("expected a time such as 90s, 5min or 1day; a length goes in --radius")
    }
}
