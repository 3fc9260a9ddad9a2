//! The tokens that never change.

use std::fmt;

use subtle::ConstantTimeEq;

/// A secret that clients send as `authorization: Bearer TOKEN`. It is never printed.
#[derive(Clone)]
pub struct Token(Box<[u8]>);

impl Token {
    /// Takes a text, trimmed. `None` if that is empty, or could not be sent in a header.
    pub fn new(text: &str) -> Option<Self> {
        let text = text.trim_start_matches('\u{feff}').trim();
        let is_sendable = text.bytes().all(|byte| byte.is_ascii_graphic() || byte == b' ');
        (is_sendable && !text.is_empty()).then(|| Self(text.as_bytes().into()))
    }

    pub(super) fn is(&self, sent: &str) -> bool {
        self.0.ct_eq(sent.as_bytes()).into()
    }
}

impl fmt::Debug for Token {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Token(..)")
    }
}
