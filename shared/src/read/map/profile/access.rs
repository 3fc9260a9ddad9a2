//! Who may use a way or pass a node: access tags, barriers, locks and physical limits.

use super::rules::{Barriers, Pairs, Rules, Words, has_any, is_among};
use crate::read::map::tags::{self, Tags};

/// What the values of access tags mean. Any other value is passed over.
const MEANINGS: [(Access, Words); 3] = [
    (Access::Open, &["yes", "permissive", "designated", "official", "discouraged", "dismount"]),
    (
        Access::NoThrough,
        &["destination", "customers", "delivery", "private", "permit", "residents", "use_sidepath"],
    ),
    (
        Access::Closed,
        &[
            "no",
            "agricultural",
            "forestry",
            "emergency",
            "military",
            "restricted",
            "psv",
            "bus",
            "taxi",
            "hov",
        ],
    ),
];

/// Nodes where a path crosses a street. Their tags, kerbs included, speak of the crossing.
const CROSSINGS: Pairs<Words> = &[("highway", &["crossing", "traffic_signals"])];
/// The keys of places that may be mapped on a way. Their access tags speak of the place.
const PLACES: Words = &["amenity", "leisure", "public_transport", "shop", "tourism"];
/// The kinds of kerb that a car cannot drive over.
const HIGH_KERBS: Words = &["raised", "regular"];

/// Who may use a way or pass a node, from most people to none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::read::map) enum Access {
    #[default]
    Open,
    NoThrough,
    Closed,
}

impl Rules {
    /// Who may use one side of a way.
    pub(super) fn access_along(&self, tags: Tags<'_>, side: &str) -> Access {
        if self.is_motor_vehicle && is_for_carpools(tags, side) {
            return Access::Closed;
        }
        let signed = self.by_access_keys(tags, Some(side));
        signed.unwrap_or_default().max(self.by_limits(tags, Some(side)))
    }

    /// What the access tags of a node, or of one side of a way, say.
    fn by_access_keys(&self, tags: Tags<'_>, side: Option<&str>) -> Option<Access> {
        let said = |key: &str| {
            let for_side = side.and_then(|side| tags.get_suffixed(key, side));
            for_side.and_then(meaning).or_else(|| meaning(tags.get(key)?))
        };
        self.modes.first().and_then(|own| said(own)).or_else(|| {
            let bars = self.also_barred_by.iter().filter_map(|key| said(key));
            let bars = bars.filter(|&access| access != Access::Open);
            self.access_keys().skip(1).find_map(said).max(bars.max())
        })
    }

    /// What the limits on size and weight say.
    fn by_limits(&self, tags: Tags<'_>, side: Option<&str>) -> Access {
        match (self.size, self.limit_suffix) {
            (Some(size), Some(suffix)) => size.heavy_access(tags, suffix, side),
            (Some(size), None) if !size.fits(tags, side) => Access::Closed,
            _ => Access::Open,
        }
    }

    /// Who may pass a node with these tags.
    pub(in crate::read::map) fn passing(&self, tags: Tags<'_>) -> Access {
        let is_crossing = has_any(tags, CROSSINGS) || tags.get("crossing").is_some();
        let barrier = tags.get("barrier").filter(|&kind| !(is_crossing && kind == "kerb"));
        let is_part_time = tags.get("hour_on").or(tags.get("day_on")).is_some();
        if barrier.is_none() && (is_crossing || is_part_time || is_place(tags)) {
            return Access::Open;
        }
        let kinds = || barrier.into_iter().flat_map(tags::parts);
        let blocks = kinds().any(|kind| match self.barriers {
            Barriers::AllBlockBut(_) if kind == "kerb" => is_among(tags, "kerb", HIGH_KERBS),
            Barriers::AllBlockBut(passable) => !passable.contains(&kind),
            Barriers::NoneBlocksBut(blocking) => blocking.contains(&kind),
        });
        // A gate that is locked against others may have a gap for those whom a sign names.
        let is_locked = tags.get("locked") == Some("yes")
            && !kinds().any(|kind| self.dodges.contains(&kind))
            && self.signed_access(tags) != Some(Access::Open);
        let signed = match self.by_access_keys(tags, None) {
            _ if is_locked => Access::Closed,
            // Only those with a key get past a private bollard.
            None | Some(Access::NoThrough) if blocks => Access::Closed,
            signed => signed.unwrap_or_default(),
        };
        signed.max(self.by_limits(tags, None))
    }

    /// What the tags that name this kind of traveller in particular say.
    pub(super) fn signed_access(&self, tags: Tags<'_>) -> Option<Access> {
        first_meaning(tags, self.modes.iter().copied().take(self.signed_modes))
    }

    pub(super) fn is_signed_open(&self, tags: Tags<'_>) -> bool {
        self.signed_access(tags).is_some_and(|access| access != Access::Closed)
    }

    /// Whether any of its names lets it in, even one as wide as `vehicle`.
    pub(super) fn is_open_by_mode(&self, tags: Tags<'_>) -> bool {
        first_meaning(tags, self.modes.iter().copied()).is_some_and(|it| it != Access::Closed)
    }

    fn access_keys(&self) -> impl Iterator<Item = &'static str> {
        self.modes.iter().copied().chain(["access"])
    }
}

/// What a value means, if it is known. A list means the most open of its parts.
pub(super) fn meaning(value: &str) -> Option<Access> {
    let is_in = |words: Words| tags::parts(value).any(|part| words.contains(&part));
    MEANINGS.into_iter().find_map(|(access, words)| is_in(words).then_some(access))
}

fn first_meaning<'a>(tags: Tags<'_>, mut keys: impl Iterator<Item = &'a str>) -> Option<Access> {
    keys.find_map(|key| meaning(tags.get(key)?))
}

fn is_place(tags: Tags<'_>) -> bool {
    PLACES.iter().filter_map(|key| tags.get(key)).any(|kind| kind != "parking_entrance")
}

/// Whether every lane is for high-occupancy vehicles. A list of lanes overrules the plain key.
fn is_for_carpools(tags: Tags<'_>, side: &str) -> bool {
    let lanes = tags.get_for("hov:lanes", Some(side)).or_else(|| tags.get_for("hov", Some(side)));
    lanes.is_some_and(|lanes| lanes.split('|').all(|it| matches!(it.trim(), "designated" | "only")))
}
