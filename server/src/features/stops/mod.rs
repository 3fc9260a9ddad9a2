//! Routes that stop at places: to stay within a range, or a given number of times.

mod autonomy;
mod count;
mod index;
mod stopping;

pub(super) use autonomy::WithinRange;
pub(super) use count::Stops;
pub(super) use index::OpenIndexSpec;
