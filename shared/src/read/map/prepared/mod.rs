//! Prepared maps: what `offramp import` saves. `docs/prepared-maps.md` gives the layout.
//!
//! A header is followed by named sections. They speak of road numbers and coordinates, never of the
//! layout in memory, so that every later release can open them. A section that is not known is passed
//! over, and one that must not be raises the version.

mod bytes;
mod city;
mod details;
mod places;
mod roads;

use std::fs;
use std::io::Read;
use std::path::Path;

use xxhash_rust::xxh3::xxh3_64;

use self::bytes::{Damage, Reader, Writer};
use super::{MapFile, MapOptions, Profile, TagQuery, TruckSize};
use crate::Network;
use crate::read::ReadError;

const MAGIC: &[u8; 8] = b"\x89OFFRAMP";
const VERSION: u32 = 2;

const ROADS: [u8; 4] = *b"ROAD";
const DETAILS: [u8; 4] = *b"INFO";
const RULES: [u8; 4] = *b"RULE";
const REVERSED: [u8; 4] = *b"BACK";
const PROFILE: [u8; 4] = *b"PROF";
const PLACES: [u8; 4] = *b"TAGS";
const PARTITION: [u8; 4] = *b"PART";
const TURN_MODEL: [u8; 4] = *b"TURN";
const CITY: [u8; 4] = *b"CITY";
const TRUCK: [u8; 4] = *b"SIZE";
/// One for each profile after the first. It holds sections of its own.
const FURTHER_PROFILE: [u8; 4] = *b"MORE";

impl MapFile {
    /// The bytes of a prepared map. `tag_queries` are those that this map was read with.
    pub fn to_prepared(&self, tag_queries: &[TagQuery]) -> Vec<u8> {
        self.to_prepared_with(&[], tag_queries)
    }

    /// The same, holding also `others`: this map as it was read for further profiles.
    pub fn to_prepared_with(&self, others: &[Self], tag_queries: &[TagQuery]) -> Vec<u8> {
        let mut body = Writer::default();
        self.write_roads(&mut body);
        body.section(PLACES, |out| places::write(out, tag_queries, &self.tagged));
        if let Some(layers) = &self.city {
            body.section(CITY, |out| city::write(out, &self.network, layers));
        }
        self.write_derived(&mut body);
        for other in others {
            body.section(FURTHER_PROFILE, |out| {
                other.write_roads(out);
                other.write_derived(out);
            });
        }
        let body = body.finish();
        let [length, checksum] = [body.len() as u64, xxh3_64(&body)].map(u64::to_le_bytes);
        [MAGIC, &VERSION.to_le_bytes()[..], &length, &checksum, &body].concat()
    }

    fn write_roads(&self, body: &mut Writer) {
        body.section(ROADS, |out| roads::write(out, &self.network));
        if details::is_needed(&self.network) {
            body.section(DETAILS, |out| details::write(out, &self.network));
        }
        body.section(RULES, |out| roads::write_rules(out, &self.network));
        if self.network.roads().any(|road| self.network.is_against_osm_way(road)) {
            body.section(REVERSED, |out| {
                roads::write_set(out, &self.network, Network::is_against_osm_way)
            });
        }
        if let Some(profile) = self.profile {
            body.section(PROFILE, |out| out.text(profile.name()));
        }
        if let Some(size) = self.truck {
            body.section(TRUCK, |out| {
                out.put(size.measures().map(f64::to_le_bytes).as_flattened())
            });
        }
    }

    /// What the engine has worked out from the roads.
    fn write_derived(&self, body: &mut Writer) {
        for (name, bytes) in [(PARTITION, &self.partition), (TURN_MODEL, &self.turn_model)] {
            bytes.iter().for_each(|bytes| body.section(name, |out| out.put(bytes)));
        }
    }
}

/// Whether a file starts as a prepared map does, for as far as it goes.
pub(super) fn is_one(path: &Path) -> bool {
    let mut start = Vec::new();
    // Looking into a pipe would take its first bytes away.
    path.is_file()
        && fs::File::open(path)
            .and_then(|file| file.take(MAGIC.len() as u64).read_to_end(&mut start))
            .is_ok_and(|count| count > 0 && MAGIC.starts_with(&start))
}

/// A prepared map whose header and checksum are sound.
pub(super) struct File<'a> {
    path: &'a Path,
    bytes: Vec<u8>,
    body_start: usize,
}

impl<'a> File<'a> {
    pub(super) fn open(path: &'a Path) -> Result<Self, ReadError> {
        let bytes = fs::read(path).map_err(|error| ReadError::new(path, error))?;
        let body = checked_body(&bytes).map_err(|cause| ReadError::new(path, cause))?;
        let body_start = bytes.len() - body.0.len();
        Ok(Self { path, bytes, body_start })
    }

    /// Those that it holds, in order. A map that is not from OpenStreetMap has none.
    pub(super) fn profiles(&self) -> Result<Vec<Profile>, ReadError> {
        let (first, others) = self.parts().map_err(|cause| self.damaged(cause))?;
        Ok([first].iter().chain(&others).filter_map(|part| part.profile).collect())
    }

    /// The map for the profile of the options, or if it holds none such, its first.
    pub(super) fn read_or_first(&self, options: &MapOptions) -> Result<MapFile, ReadError> {
        let read = || {
            let (first, others) = self.parts()?;
            let wanted = others.iter().find(|part| part.profile == Some(options.profile));
            Ok((wanted.unwrap_or(&first).map()?, places::read(first.required(PLACES)?)?))
        };
        let (mut map, kept) = read().map_err(|cause| self.damaged(cause))?;
        if map.profile.is_none() {
            super::require_no_tag_queries(self.path, options)?;
        }
        if let Some(own) = map.truck.filter(|&own| !options.truck.agrees_with(own)) {
            let message = format!(
                "this map was prepared for a truck {own}; leave the size out, or import the \
                 OpenStreetMap file again with it"
            );
            return Err(ReadError::new(self.path, message));
        }
        let tagged = options.tag_queries.iter().map(|query| places::matching(&kept, query));
        map.tagged =
            tagged.collect::<Result<_, _>>().map_err(|cause| ReadError::new(self.path, cause))?;
        Ok(map)
    }

    /// The sections of the first profile, which are the file's own, and those of each other.
    fn parts(&self) -> Result<(Sections<'_>, Vec<Sections<'_>>), Damage> {
        let first = Sections::of(Reader(&self.bytes[self.body_start..]))?;
        let others = first.all(FURTHER_PROFILE).map(Sections::of).collect::<Result<_, _>>()?;
        Ok((first, others))
    }

    fn damaged(&self, cause: Damage) -> ReadError {
        ReadError::new(self.path, Fault::Damaged(cause))
    }
}

#[derive(Debug, thiserror::Error)]
enum Fault {
    #[error("the prepared map is cut off; copy it again, or make it again with `offramp import`")]
    Cut,
    #[error(
        "the prepared map has format {0}, and this release reads up to {VERSION}; upgrade Offramp, \
         or make it again with this release's `offramp import`"
    )]
    Newer(u32),
    #[error("the prepared map is damaged ({}); make it again with `offramp import`", .0.0)]
    Damaged(Damage),
}

impl From<Damage> for Fault {
    fn from(damage: Damage) -> Self {
        Self::Damaged(damage)
    }
}

fn checked_body(bytes: &[u8]) -> Result<Reader<'_>, Fault> {
    let mut header = Reader(bytes.strip_prefix(MAGIC).ok_or(Fault::Cut)?);
    match header.u32().or(Err(Fault::Cut))? {
        0 => return Err(Damage("it has no version").into()),
        1..=VERSION => {}
        newer => return Err(Fault::Newer(newer)),
    }
    let (Ok(length), Ok(checksum)) = (header.u64(), header.u64()) else { return Err(Fault::Cut) };
    match header.0 {
        body if (body.len() as u64) < length => Err(Fault::Cut),
        body if body.len() as u64 > length => Err(Damage("it is longer than it says").into()),
        body if xxh3_64(body) != checksum => Err(Damage("its checksum is wrong").into()),
        body => Ok(Reader(body)),
    }
}

/// The sections of one profile.
struct Sections<'a> {
    profile: Option<Profile>,
    named: Vec<([u8; 4], Reader<'a>)>,
}

impl<'a> Sections<'a> {
    fn of(mut body: Reader<'a>) -> Result<Self, Damage> {
        let mut sections = Self { profile: None, named: Vec::new() };
        while !body.0.is_empty() {
            sections.named.push(body.section()?);
        }
        if let Some(mut name) = sections.get(PROFILE) {
            let profile = name.text()?.parse().or(Err(Damage("its profile is not known")))?;
            sections.profile = Some(profile);
        }
        Ok(sections)
    }

    fn all(&self, name: [u8; 4]) -> impl DoubleEndedIterator<Item = Reader<'a>> {
        self.named.iter().filter(move |(own, _)| *own == name).map(|&(_, section)| section)
    }

    fn get(&self, name: [u8; 4]) -> Option<Reader<'a>> {
        self.all(name).next_back()
    }

    fn required(&self, name: [u8; 4]) -> Result<Reader<'a>, Damage> {
        self.get(name).ok_or(Damage("a section is missing"))
    }

    fn map(&self) -> Result<MapFile, Damage> {
        let mut map = MapFile::new(roads::read(self.required(ROADS)?, self.get(DETAILS))?);
        roads::read_rules(self.required(RULES)?, &mut map.network)?;
        if let Some(mut reversed) = self.get(REVERSED) {
            roads::read_set(&mut reversed, &mut map.network, Network::set_against_osm_way)?;
        }
        if let Some(mut size) = self.get(TRUCK) {
            let measures = [size.u64()?, size.u64()?, size.u64()?, size.u64()?];
            map.truck = Some(TruckSize::of(measures.map(f64::from_bits)));
        }
        map.profile = self.profile;
        map.partition = self.get(PARTITION).map(|section| section.0.to_vec());
        map.turn_model = self.get(TURN_MODEL).map(|section| section.0.to_vec());
        map.city = self.get(CITY).map(|section| city::read(section, &map.network)).transpose()?;
        Ok(map)
    }
}
