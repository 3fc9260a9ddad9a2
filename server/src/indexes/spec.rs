//! What the registry needs to know of a kind of index.

use std::any::Any;
use std::fmt::Debug;
use std::hash::Hash;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use offramp_engine::range::TooLarge;
use offramp_engine::{Effort, IndexError, Interrupted};

use super::Snapshot;
use crate::model::{Dataset, Delta, LayerId, Transition};

/// Names one index, such as "the range index of this layer and radius", and says how to make it.
pub(crate) trait IndexSpec: Any + Clone + Debug + Eq + Hash + Send + Sync {
    type Index: Send + Sync + 'static;

    /// Its label in metrics.
    const KIND: &'static str;
    const UPKEEP: Upkeep;
    /// How often it is asked for before it is built.
    const ADMIT_AFTER: u64 = 4;

    /// What the log calls it.
    fn describe(&self, _dataset: &Dataset) -> String {
        format!("a {} index", Self::KIND)
    }

    /// It is dropped with any of these.
    fn layers(&self) -> Vec<LayerId> {
        Vec::new()
    }

    /// False while another index that it is built from is missing.
    fn can_build(&self, _snapshot: &Snapshot) -> bool {
        true
    }

    fn build(&self, snapshot: &Snapshot, budget: Budget<'_, '_>) -> Result<Self::Index, Failure>;

    /// By default it is true of every later dataset.
    fn is_outdated_by(&self, _delta: &Delta) -> bool {
        false
    }

    /// The index for `step.after`, from that for `step.before`. The delta may leave out whatever does
    /// not outdate it. By default an outdated index is dropped.
    fn update(
        &self,
        _index: &Self::Index,
        _step: &Transition,
        _budget: Budget<'_, '_>,
    ) -> Result<Self::Index, Failure> {
        Err(Failure::Obsolete)
    }

    fn bytes(index: &Self::Index) -> usize;

    /// Whether its index can stand in for another's: 0 if the two are the same, and more the worse it is.
    fn distance_to(&self, wanted: &Self) -> Option<u32> {
        (self == wanted).then_some(0)
    }
}

/// When an index is brought up to a change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Upkeep {
    /// Before the change shows, however long that takes. Such an index follows the map and not what
    /// clients ask: each profile has at most one of a kind, which is never dropped once it has been pinned
    /// or asked for, and is outside the memory budget.
    Required,
    /// Before the change shows if that is quick, and otherwise in the background. Its update must stop
    /// promptly when its effort runs out.
    Inline,
    /// In the background.
    Background,
}

/// What a build or an update may use.
pub(crate) struct Budget<'a, 'e> {
    pub(crate) bytes: usize,
    /// Whether others wait behind it. An update that is long and cannot be stopped should then give
    /// [`Failure::Interrupted`] at once, and is tried again among the builds.
    pub(crate) is_brief: bool,
    pub(crate) effort: &'a mut Effort<'e>,
}

/// Why a build or an update gave no index.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Failure {
    /// It would take about so many bytes.
    TooLarge(usize),
    Interrupted,
    /// What it is made from has gone.
    Obsolete,
    Panicked,
}

impl From<Interrupted> for Failure {
    fn from(_: Interrupted) -> Self {
        Self::Interrupted
    }
}

impl From<TooLarge> for Failure {
    fn from(cause: TooLarge) -> Self {
        Self::TooLarge(cause.bytes)
    }
}

impl From<IndexError> for Failure {
    fn from(cause: IndexError) -> Self {
        match cause {
            IndexError::TooLarge(cause) => cause.into(),
            _ => Self::Interrupted,
        }
    }
}

pub(super) type AnyIndex = Arc<dyn Any + Send + Sync>;

/// An [`IndexSpec`] of any kind.
pub(super) trait AnySpec: Any + Debug + Send + Sync {
    fn kind(&self) -> &'static str;
    fn describe(&self, dataset: &Dataset) -> String;
    fn upkeep(&self) -> Upkeep;
    fn is(&self, other: &dyn AnySpec) -> bool;
    fn layers(&self) -> Vec<LayerId>;
    fn can_build(&self, snapshot: &Snapshot) -> bool;
    fn build(&self, snapshot: &Snapshot, budget: Budget<'_, '_>) -> Result<AnyIndex, Failure>;
    fn is_outdated_by(&self, delta: &Delta) -> bool;
    fn update(
        &self,
        index: &AnyIndex,
        step: &Transition,
        budget: Budget<'_, '_>,
    ) -> Result<AnyIndex, Failure>;
    fn bytes(&self, index: &AnyIndex) -> usize;
}

impl dyn AnySpec {
    pub(super) fn downcast<S: IndexSpec>(&self) -> Option<&S> {
        (self as &dyn Any).downcast_ref()
    }
}

impl<S: IndexSpec> AnySpec for S {
    fn kind(&self) -> &'static str {
        S::KIND
    }

    fn describe(&self, dataset: &Dataset) -> String {
        S::describe(self, dataset)
    }

    fn upkeep(&self) -> Upkeep {
        S::UPKEEP
    }

    fn is(&self, other: &dyn AnySpec) -> bool {
        other.downcast() == Some(self)
    }

    fn layers(&self) -> Vec<LayerId> {
        S::layers(self)
    }

    fn can_build(&self, snapshot: &Snapshot) -> bool {
        S::can_build(self, snapshot)
    }

    fn build(&self, snapshot: &Snapshot, budget: Budget<'_, '_>) -> Result<AnyIndex, Failure> {
        guarded::<S>(budget.bytes, || S::build(self, snapshot, budget))
    }

    fn is_outdated_by(&self, delta: &Delta) -> bool {
        S::is_outdated_by(self, delta)
    }

    fn update(
        &self,
        index: &AnyIndex,
        step: &Transition,
        budget: Budget<'_, '_>,
    ) -> Result<AnyIndex, Failure> {
        let index = index.downcast_ref().ok_or(Failure::Obsolete)?;
        guarded::<S>(budget.bytes, || S::update(self, index, step, budget))
    }

    fn bytes(&self, index: &AnyIndex) -> usize {
        index.downcast_ref().map_or(0, S::bytes)
    }
}

/// Holds any kind to its bytes, and lets a panic cost the one index.
fn guarded<S: IndexSpec>(
    most_bytes: usize,
    make: impl FnOnce() -> Result<S::Index, Failure>,
) -> Result<AnyIndex, Failure> {
    let index = catch_unwind(AssertUnwindSafe(make)).map_err(|_| Failure::Panicked)??;
    match S::bytes(&index) {
        bytes if bytes > most_bytes => Err(Failure::TooLarge(bytes)),
        _ => Ok(Arc::new(index)),
    }
}
