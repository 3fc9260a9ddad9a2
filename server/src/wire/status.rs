//! Refusals, and the limits that their messages keep to.

use std::fmt::Display;

use tonic::Status;
use tonic::metadata::MetadataValue;

/// The largest message that gRPC clients accept by default, less room for a version and a sequence.
pub(crate) const MAX_ANSWER_BYTES: usize = (4 << 20) - 64;

pub(crate) fn invalid(field: impl Display, cause: impl Display) -> Status {
    Status::invalid_argument(format!("{field}: {cause}"))
}

pub(crate) fn missing(field: impl Display) -> Status {
    Status::invalid_argument(format!("{field} is missing"))
}

/// The trailer that marks [`reloaded`], which is not counted as a failure.
pub(crate) const RELOADED_TRAILER: &str = "offramp-reloaded";

/// Ends a stream whose map is no longer the server's.
pub(crate) fn reloaded() -> Status {
    let mut status = Status::unavailable(offramp_proto::RELOADED);
    status.metadata_mut().insert(RELOADED_TRAILER, MetadataValue::from_static("1"));
    status
}

/// Users' text for a status, which travels in a header. Clients refuse large headers.
pub(crate) fn quoted(text: &str) -> String {
    format!("{:?}", text.chars().take(100).collect::<String>())
}

/// Refuses a name that is not among the `known` names of its `kind`.
pub(crate) fn unknown<'a>(
    field: &str,
    kind: &str,
    name: &str,
    known: impl Iterator<Item = &'a str>,
) -> Status {
    let mut known = known.collect::<Vec<_>>().join(", ");
    match known.char_indices().nth(600) {
        Some((end, _)) => known.replace_range(end.., "..."),
        None if known.is_empty() => known.push_str("none"),
        None => {}
    }
    if name.is_empty() {
        return Status::invalid_argument(format!("{field} is missing; the {kind}s are: {known}"));
    }
    let name = quoted(name);
    Status::not_found(format!("{field}: there is no {kind} {name}; the {kind}s are: {known}"))
}

/// Refuses an answer that a client would not accept.
pub(crate) fn check_size(answer: &impl prost::Message, advice: &str) -> Result<(), Status> {
    check_bytes(answer.encoded_len(), advice)
}

/// The same for an answer of this length.
pub(crate) fn check_bytes(bytes: usize, advice: &str) -> Result<(), Status> {
    match bytes {
        ..=MAX_ANSWER_BYTES => Ok(()),
        bytes => Err(Status::invalid_argument(format!(
            "the answer would take {bytes} bytes, past the limit of 4 MiB on a message; {advice}"
        ))),
    }
}
