//! What stands for the keys in a build without the `jwt` feature.

use super::{Claims, ExpectedClaims};

pub(super) enum Keys {}

impl Keys {
    pub(super) fn parse(_file: &[u8]) -> Result<Self, String> {
        Err("this build checks no JWTs; turn on the `jwt` feature of `offramp`".into())
    }

    pub(super) fn check(&self, _token: &str, _expected: &ExpectedClaims) -> Result<Claims, String> {
        match *self {}
    }
}
