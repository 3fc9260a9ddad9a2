//! `/{service}/v1/{profile}/{coordinates}[.json]?{options}`.

use offramp_map::Coordinate;
use offramp_map::read::Profile;
use percent_encoding::percent_decode_str;

use super::fault::ErrorCode::{
    InvalidQuery, InvalidService, InvalidUrl, InvalidValue, InvalidVersion, NotImplemented,
};
use super::fault::Fault;
use super::options::Options;
use crate::context::View;
use crate::wire::quoted;

/// The names that clients have for each profile, besides its own.
const PROFILES: [(Profile, &[&str]); 4] = [
    (Profile::Car, &["driving", "driving-traffic", "driving-car", "drive", "auto"]),
    (Profile::Bike, &["cycling", "cycling-regular", "bicycle", "biking"]),
    (Profile::Foot, &["walking", "foot-walking", "walk", "pedestrian"]),
    (Profile::Truck, &["driving-hgv", "hgv", "lorry"]),
];

#[derive(Clone, Copy, Debug)]
pub(super) enum Service {
    Route,
    Table,
    Nearest,
    Match,
}

pub(super) struct Url {
    pub(super) service: Service,
    pub(super) profile: ProfileName,
    pub(super) coordinates: Vec<Coordinate>,
    pub(super) options: Options,
}

pub(super) struct ProfileName(String);

/// Whether a path is meant for OSRM: it names one of its services, or a version.
pub(in crate::transport) fn is_osrm(path: &str) -> bool {
    let version = path.split('/').nth(2).and_then(|it| it.strip_prefix('v'));
    Service::of(path).is_some() || version.is_some_and(|digits| digits.parse::<u32>().is_ok())
}

impl Service {
    pub(super) fn of(path: &str) -> Option<Self> {
        match path.split('/').nth(1)? {
            "route" => Some(Self::Route),
            "table" => Some(Self::Table),
            "nearest" => Some(Self::Nearest),
            "match" => Some(Self::Match),
            _ => None,
        }
    }

    pub(super) fn metric_name(self) -> &'static str {
        match self {
            Self::Route => "osrm_route",
            Self::Table => "osrm_table",
            Self::Nearest => "osrm_nearest",
            Self::Match => "osrm_match",
        }
    }
}

impl Url {
    /// As in OSRM, it is decoded before it is taken apart, so any of its punctuation may be escaped.
    pub(super) fn parse(target: &str) -> Result<Self, Fault> {
        let target = percent_decode_str(target).decode_utf8_lossy();
        let ["", service, version, profile, rest] = Vec::from_iter(target.splitn(5, '/'))[..]
        else {
            return Err(InvalidUrl.because("expected /{service}/v1/{profile}/{coordinates}"));
        };
        let Some(service) = Service::of(&target) else {
            let code =
                if matches!(service, "trip" | "tile") { NotImplemented } else { InvalidService };
            let known = "the services are route, table, nearest and match";
            return Err(
                code.because(format_args!("there is no service {}; {known}", quoted(service)))
            );
        };
        if version != "v1" {
            return Err(InvalidVersion
                .because(format_args!("the version is v1, and not {}", quoted(version))));
        }
        // A polyline may hold a question mark.
        let after_line = if rest.starts_with("polyline") { rest.find(')').unwrap_or(0) } else { 0 };
        let end = rest[after_line..].find('?').map_or(rest.len(), |at| after_line + at);
        let (path, query) = (&rest[..end], rest.get(end + 1..).unwrap_or_default());
        if path.ends_with(".flatbuffers") {
            return Err(NotImplemented.because("the format flatbuffers is not supported"));
        }
        let coordinates = coordinates(path.strip_suffix(".json").unwrap_or(path))?;
        let options = Options::parse(query, coordinates.len())?;
        Ok(Self {
            service,
            profile: ProfileName(profile.to_ascii_lowercase()),
            coordinates,
            options,
        })
    }
}

fn coordinates(text: &str) -> Result<Vec<Coordinate>, Fault> {
    let checked = |index: usize, lon: f64, lat: f64| {
        Coordinate::new(lat, lon).map_err(|cause| {
            InvalidValue.because(format_args!("coordinate {index}: {cause}; longitude comes first"))
        })
    };
    for (start, precision) in [("polyline(", 5), ("polyline6(", 6)] {
        if let Some(encoded) = text.strip_prefix(start) {
            let line = encoded
                .strip_suffix(')')
                .and_then(|it| polyline::decode_polyline(it, precision).ok());
            let line = line.ok_or_else(|| {
                InvalidQuery.because(format_args!("this is no polyline of precision {precision}"))
            })?;
            return line
                .coords()
                .enumerate()
                .map(|(index, at)| checked(index, at.x, at.y))
                .collect();
        }
    }
    let pair = |(index, pair): (usize, &str)| {
        let numbers =
            pair.split_once(',').and_then(|(lon, lat)| lon.parse().ok().zip(lat.parse().ok()));
        let (lon, lat) = numbers.ok_or_else(|| {
            InvalidQuery.because(format_args!(
                "coordinate {index}: expected longitude,latitude, and not {}",
                quoted(pair)
            ))
        })?;
        checked(index, lon, lat)
    };
    text.split(';').enumerate().map(pair).collect()
}

impl ProfileName {
    /// OSRM has one profile, and ignores the name. Here a name that is not loaded is an error.
    pub(super) fn view_in(&self, view: View) -> Result<View, Fault> {
        let known = PROFILES.iter().find(|(_, others)| others.contains(&&*self.0));
        let name = match &*self.0 {
            "default" => "",
            own => known.map_or(own, |(profile, _)| profile.name()),
        };
        view.for_profile("profile", name).map_err(|refusal| InvalidValue.instead_of(refusal))
    }
}
