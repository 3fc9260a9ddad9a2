//! The changes that still have an effect.
//!
//! Each change is about one subject, and replaces the last one about it. So the ledger's size follows
//! the state and not the history, and replaying it on the files gives the state again.

use std::collections::HashMap;

use offramp_map::read::Profile;

use super::anchors::{self, Overlap};
use crate::model::Dataset;
use crate::store::format::{self, Kind};

#[derive(Debug, Default)]
pub(crate) struct Ledger {
    /// Each with its rank among all changes.
    in_effect: HashMap<Subject, (u64, Kind)>,
    applied: u64,
    /// The fingerprint and the profile of the first road that a change named.
    first_map: Option<(u64, Profile)>,
    /// Whether a change names a road of another map or profile. One road can then have two subjects, so a
    /// change that only undoes another must be kept too.
    has_foreign_roads: bool,
    /// The changes that the files have no place for. They are kept all the same, for later files.
    misfits: HashMap<Subject, String>,
}

/// What a change is about.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Subject {
    /// Sets one handler's subjects apart from those of the others.
    family: &'static str,
    layer: String,
    item: Item,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Item {
    /// That the layer exists, even with nothing in it.
    Made,
    /// That the files' layer has been dropped.
    Dropped,
    Id(String),
    /// A map's fingerprint, and a road's number on it.
    Road(u64, u32),
}

impl Subject {
    pub(crate) fn new(family: &'static str, layer: &str, item: Item) -> Self {
        Self { family, layer: layer.to_owned(), item }
    }
}

/// A change to one stored road.
pub(crate) struct RoadChange<'a> {
    pub(crate) change: &'a Kind,
    pub(crate) road: &'a format::Road,
    /// What it sets, as a message would say it, and the layer that it sets it in, if any.
    pub(crate) family: &'static str,
    pub(crate) layer: &'a str,
    /// Whether it only gives the road back its usual state.
    pub(crate) is_undoing: bool,
}

impl Ledger {
    /// Makes a change the last one about its subject, or with `None` leaves none that needs keeping.
    /// `misfit` says why the change has no effect on these files.
    pub(crate) fn record(
        &mut self,
        subject: Subject,
        change: Option<&Kind>,
        misfit: Option<String>,
    ) {
        match misfit {
            Some(line) => self.misfits.insert(subject.clone(), line),
            None => self.misfits.remove(&subject),
        };
        self.applied += 1;
        match change {
            Some(change) => self.in_effect.insert(subject, (self.applied, change.clone())),
            None => self.in_effect.remove(&subject),
        };
    }

    /// Records a change to a road, and gives the roads that this is in each graph. `misfit` is any other
    /// reason for it to have no effect.
    pub(crate) fn record_road(
        &mut self,
        dataset: &Dataset,
        RoadChange { change, road, family, layer, is_undoing }: RoadChange<'_>,
        misfit: Option<String>,
    ) -> Vec<Overlap> {
        let (graphs, owner) = (dataset.graphs(), anchors::owner(dataset, road));
        let map = (road.fingerprint, owner);
        self.has_foreign_roads |= *self.first_map.get_or_insert(map) != map
            || graphs.iter().all(|it| it.network.fingerprint() != road.fingerprint);
        let found = anchors::find_road(dataset, road);
        let fits_no_road = (found.is_none() && !is_undoing)
            .then(|| format!("the {family} of {} fits no road", anchors::describe(road)));
        let subject = Subject::new(family, layer, Item::Road(road.fingerprint, road.number));
        let is_needed = !is_undoing || self.has_foreign_roads;
        self.record(subject, is_needed.then_some(change), misfit.or(fits_no_road));
        found.unwrap_or_default()
    }

    /// Records that a layer exists, unless that is known.
    pub(crate) fn record_made(
        &mut self,
        family: &'static str,
        layer: &str,
        kind: fn(String) -> Kind,
    ) {
        let subject = Subject::new(family, layer, Item::Made);
        if !self.holds(&subject) {
            self.record(subject, Some(&kind(layer.to_owned())), None);
        }
    }

    /// Forgets all that was in a layer. The drop itself is kept unless a change had made the layer.
    pub(crate) fn record_dropped(
        &mut self,
        family: &'static str,
        layer: &str,
        change: &Kind,
        was_made: bool,
    ) {
        let stays =
            |it: &Subject| it.family != family || it.layer != layer || it.item == Item::Dropped;
        self.in_effect.retain(|subject, _| stays(subject));
        self.misfits.retain(|subject, _| stays(subject));
        if !was_made {
            self.record(Subject::new(family, layer, Item::Dropped), Some(change), None);
        }
    }

    /// The last change about a subject, if that is kept.
    pub(crate) fn last(&self, subject: &Subject) -> Option<&Kind> {
        self.in_effect.get(subject).map(|(_, change)| change)
    }

    /// The same, to be amended. It keeps its rank.
    pub(crate) fn last_mut(&mut self, subject: &Subject) -> Option<&mut Kind> {
        self.in_effect.get_mut(subject).map(|(_, change)| change)
    }

    pub(crate) fn holds(&self, subject: &Subject) -> bool {
        self.in_effect.contains_key(subject)
    }

    /// In the order in which they were made.
    pub(super) fn changes(&self) -> impl Iterator<Item = Kind> {
        let mut in_effect: Vec<_> = self.in_effect.values().collect();
        in_effect.sort_unstable_by_key(|&(rank, _)| rank);
        in_effect.into_iter().map(|(_, kind)| kind.clone())
    }

    pub(super) fn misfit_count(&self) -> usize {
        self.misfits.len()
    }

    /// A line for each change that does not fit the files.
    pub(super) fn misfits(&self) -> Vec<String> {
        let mut lines: Vec<String> = self.misfits.values().cloned().collect();
        lines.sort_unstable();
        lines
    }
}
