//! One context's data, and all that the writer keeps beside it. None of it waits, or knows of the log.

use std::sync::Arc;

use super::ChangeHandler;
use super::state::WriterState;
use crate::context::{Context, Mirror, Mirrored};
use crate::store::format::{Kind, Receipt};

/// The state always agrees with the context's dataset.
#[derive(Debug)]
pub(crate) struct Replica {
    pub(super) context: Arc<Context>,
    pub(super) state: WriterState,
}

impl Replica {
    /// Starts from the files, with nothing of the log applied.
    pub(crate) fn new(context: Arc<Context>, handlers: Vec<Box<dyn ChangeHandler>>) -> Self {
        Self { context, state: WriterState::new(handlers) }
    }

    fn advance(&mut self, step: Step, mirror: Option<&Mirror<Self>>) {
        let Self { context, state } = self;
        context.commit(|editor| {
            if let Some(mirror) = mirror {
                let step = step.clone();
                mirror.repeat(|replica| replica.advance(step, None));
            }
            editor.set_version(step.version);
            state.apply(editor, step.changes, step.receipts);
        });
    }
}

/// What leads up to a version: one batch, or all of them.
#[derive(Clone)]
pub(super) struct Step {
    pub(super) version: u64,
    pub(super) changes: Vec<Kind>,
    pub(super) receipts: Vec<Receipt>,
}

impl Mirrored<Replica> {
    pub(super) fn advance(&mut self, step: Step) {
        let Self { primary, mirror } = self;
        primary.advance(step, mirror.as_ref());
        primary.context.metrics.misfits.set(primary.state.ledger.misfit_count() as i64);
    }

    /// Gives a mirror all the changes so far, as a start from a checkpoint would, and then each later one.
    pub(crate) fn attach(&mut self, mirror: Mirror<Replica>) {
        let Replica { context, state } = &self.primary;
        let all = state.checkpoint(context.registry.current().dataset.version);
        let changes = all.changes.into_iter().filter_map(|change| change.kind).collect();
        let step = Step { version: all.version, changes, receipts: all.receipts };
        mirror.repeat(|replica| replica.advance(step, None));
        self.mirror = Some(mirror);
    }
}
