//! A recorded trip, and the routes that it took.

use offramp_client_core::{self as core, messages as pb};

use super::declare::record;
use super::{Fix, Problem, Route, Snap};

record! {
    /// A recorded trip.
    Trace {
        /// In order.
        fixes: Vec<Fix>,
        /// A longer time between two fixes splits the trip. Default: any gap is bridged if a route fits.
        max_gap_s: Option<f64> = default,
        /// As in a trip.
        profile: String = default,
        include_steps: bool = default,
    }
}

record! {
    /// A part of a recorded trip that one route fits.
    Matching {
        route: Route,
        /// A fix that is in no matching is an outlier, or is off the map.
        fixes: Vec<MatchedFix>,
        /// From 0 to 1. It is no probability.
        confidence: f64,
    }
}

record! {
    /// Where a fix was taken.
    MatchedFix {
        /// Among the trace's fixes, from 0.
        index: u32,
        snap: Snap,
        /// From the start of the route.
        along_m: f64,
    }
}

/// The index in its trace of each fix that was sent. Those that their platform calls invalid were not.
pub(crate) struct SentFixes(Vec<u32>);

impl Trace {
    pub(crate) fn request(self) -> Result<(pb::MatchTraceRequest, SentFixes), Problem> {
        let Self { fixes: given, max_gap_s, profile, include_steps } = self;
        let (mut fixes, mut sent) = (Vec::new(), Vec::new());
        for (index, fix) in (0..).zip(given) {
            let time_s = Some(fix.time_s);
            let core::Fix { lat, lon, heading_deg, accuracy_m, .. } = fix.try_into()?;
            if !lat.is_nan() {
                let coordinate = Some(pb::LatLon { lat, lon });
                fixes.push(pb::TraceFix { coordinate, time_s, heading_deg, accuracy_m });
                sent.push(index);
            }
        }
        let request =
            pb::MatchTraceRequest { fixes, profile, include_steps, max_gap_s, min_version: None };
        Ok((request, SentFixes(sent)))
    }
}

impl SentFixes {
    pub(crate) fn matchings(&self, answer: pb::MatchTraceResponse) -> Vec<Matching> {
        let fix = |pb::MatchedFix { index, snap, along_m }| {
            Some(MatchedFix { index: *self.0.get(index as usize)?, snap: snap?.into(), along_m })
        };
        let matching = |pb::Matching { route, fixes, confidence }| Matching {
            route: route.unwrap_or_default().into(),
            fixes: fixes.into_iter().filter_map(fix).collect(),
            confidence,
        };
        answer.matchings.into_iter().map(matching).collect()
    }
}
