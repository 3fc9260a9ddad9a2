//! Reads a file as the server would, to tell what becomes of it.

use std::path::Path;

use super::{Atlas, IncidentSource, LoadError, Sources, layers, zones};
use crate::read::input::Input;
use crate::read::{self, Profile, Report, incidents, places, scores};

/// What a file holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum FileKind {
    /// Places, as for --places
    Places,
    /// Incidents, as for --incidents
    Incidents,
    /// Safety scores, as for --scores. They need their map
    Scores,
    /// Zones, as for --zones
    Zones,
    /// A road map, as for --map
    Map,
    /// Recorded trips, as for the simulator's --trace
    Trace,
}

impl Sources {
    /// Reads a file, whose path may end in [options](crate::read#options). If these sources name a map,
    /// the file is checked against it too. No city is generated.
    pub fn inspect(&self, kind: FileKind, file: &Path) -> Result<Report, LoadError> {
        let map = self.map.as_ref().filter(|_| kind != FileKind::Map);
        let atlas = map.map(|_| self.load()).transpose()?;
        match kind {
            FileKind::Places => inspect_places(&Input::new(file, places::OPTIONS)?, atlas.as_ref()),
            FileKind::Incidents => {
                let source = IncidentSource::new("", Input::new(file, incidents::OPTIONS)?)?;
                Ok(match &atlas {
                    Some(atlas) => source.inspect(atlas)?,
                    None => source.read(None)?.1,
                })
            }
            FileKind::Scores => {
                let input = Input::new(file, scores::OPTIONS)?;
                let atlas = atlas.ok_or_else(|| input.fault("scores need their map; add --map"))?;
                Ok(scores::read(&input, &atlas.network)?.1)
            }
            FileKind::Zones => {
                Ok(zones::read(&Input::new(file, read::ZONE_OPTIONS)?, atlas.as_ref())?.1)
            }
            FileKind::Map => {
                let maps = self.map_files(file, self.profile.as_slice())?;
                let mut reports = maps.iter().map(|map| (map.profile, map.report()));
                let (_, mut first) =
                    reports.next().expect("a map is read for at least one profile");
                let size = |(profile, report): (Option<Profile>, Report)| {
                    Some(format!("also the profile {}, with {} roads", profile?, report.read))
                };
                first.remarks.extend(reports.filter_map(size));
                Ok(first)
            }
            FileKind::Trace => {
                let input = Input::new(file, read::TRACE_OPTIONS)?;
                let (trips, report) = read::trips(&input)?;
                if let Some(atlas) = &atlas {
                    atlas
                        .check_axes(&input, trips.iter().flatten().map(|point| point.coordinate))?;
                }
                Ok(report)
            }
        }
    }
}

fn inspect_places(input: &Input, atlas: Option<&Atlas>) -> Result<Report, LoadError> {
    Ok(match atlas {
        Some(atlas) => layers::from_file(atlas, input)?.1,
        None => places::read(input, None)?.report,
    })
}
