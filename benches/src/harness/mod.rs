//! What every suite shares: its flags, seeded queries, fair timing, and the report.

mod child;
mod options;
mod race;
mod report;
pub(crate) mod seeded;
pub(crate) mod server;
pub(crate) mod trip_generator;
pub(crate) mod trips;
pub(crate) mod wire;

pub(crate) use child::{in_a_child, peak_bytes};
pub(crate) use options::Options;
pub(crate) use race::{Method, Timed, clocked, race};
pub(crate) use report::{Report, Row};
