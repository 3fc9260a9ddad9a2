//! What a feature supplies for its own kinds of change.

use std::fmt::Debug;

use offramp_proto::v1 as pb;
use tonic::Status;

use super::Ledger;
use crate::limits::Limits;
use crate::model::{Dataset, Editor, Graph};
use crate::store::format::Kind;

/// Checks and applies some kinds of change. Every handler is shown every change, and passes over the
/// kinds of the others.
pub(crate) trait ChangeHandler: Debug + Send {
    fn checker<'a>(&'a mut self, batch: Batch<'a>) -> Box<dyn Checker<'a> + 'a>;

    /// Applies a change from the log, and records it. This cannot fail: a change that no longer fits the
    /// files is recorded as a misfit.
    fn apply(&mut self, change: &Kind, editor: &mut Editor, ledger: &mut Ledger);

    /// The changes that it keeps itself in place of recording them, for the end of a checkpoint.
    fn kept_changes(&self) -> Vec<Kind> {
        Vec::new()
    }
}

/// Checks the changes of one batch in order, each as if those before it had been applied.
pub(crate) trait Checker<'a> {
    /// What the change comes to in the terms of the store, unless it is of another handler's kind.
    fn check(&mut self, change: &'a pb::change::Change) -> Option<Result<Vec<Kind>, Status>>;
}

/// What a batch is checked against.
#[derive(Clone, Copy)]
pub(crate) struct Batch<'a> {
    pub(crate) dataset: &'a Dataset,
    /// That of the request's profile, whose road numbers the changes use.
    pub(crate) graph: &'a Graph,
    /// Whether the request names that profile, and does not merely get the first.
    pub(crate) names_profile: bool,
    pub(crate) ledger: &'a Ledger,
    pub(crate) limits: &'a Limits,
    pub(crate) min_version: Option<pb::DataVersion>,
}
