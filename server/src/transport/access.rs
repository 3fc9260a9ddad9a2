//! Who may make which call.

use std::fmt;
use std::net::IpAddr;

use axum::http::header::{AUTHORIZATION, HOST, ORIGIN};
use axum::http::uri::Authority;
use axum::http::{HeaderMap, Uri};
use subtle::ConstantTimeEq;
use tonic::Status;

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

    fn is(&self, sent: Option<&[u8]>) -> bool {
        sent.is_some_and(|sent| self.0.ct_eq(sent).into())
    }
}

impl fmt::Debug for Token {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Token(..)")
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Right {
    Anyone,
    Query,
    Admin,
}

#[derive(Debug)]
pub(crate) struct Access {
    pub(crate) admin_token: Option<Token>,
    pub(crate) query_token: Option<Token>,
    pub(crate) is_on_loopback: bool,
}

impl Access {
    pub(crate) fn has_admin(&self) -> bool {
        self.admin_token.is_some() || (self.is_on_loopback && self.query_token.is_none())
    }

    pub(super) fn check(&self, right: Right, headers: &HeaderMap) -> Result<(), Status> {
        if is_from_another_site(headers) {
            return Err(Status::permission_denied("another site's page may not call this server"));
        }
        let sent = bearer(headers);
        let [is_admin, is_query] = [&self.admin_token, &self.query_token]
            .map(|token| token.as_ref().is_some_and(|token| token.is(sent)));
        match right {
            Right::Anyone => Ok(()),
            _ if is_admin => Ok(()),
            Right::Query if is_query || self.query_token.is_none() => Ok(()),
            Right::Admin if !self.has_admin() => Err(Status::permission_denied(
                "admin calls are off; the server needs --admin-token-file",
            )),
            Right::Admin if is_query => {
                Err(Status::permission_denied("this token is for queries, not for admin calls"))
            }
            // Another site can point its own name at loopback, and is then no other site to a browser.
            Right::Admin
                if self.admin_token.is_none()
                    && headers.contains_key(ORIGIN)
                    && !is_for_loopback(headers) =>
            {
                Err(Status::permission_denied(
                    "with no admin token, only a page on localhost may make admin calls",
                ))
            }
            Right::Admin if self.admin_token.is_none() => Ok(()),
            _ if sent.is_some() => Err(Status::unauthenticated("the token is wrong")),
            _ => Err(Status::unauthenticated(
                "this call needs a token, as `authorization: Bearer TOKEN`",
            )),
        }
    }
}

fn bearer(headers: &HeaderMap) -> Option<&[u8]> {
    let (scheme, token) = headers.get(AUTHORIZATION)?.to_str().ok()?.split_once(' ')?;
    scheme.eq_ignore_ascii_case("bearer").then_some(token.trim().as_bytes())
}

fn host(headers: &HeaderMap) -> Option<Authority> {
    headers.get(HOST)?.as_bytes().try_into().ok()
}

/// Browsers say where a page came from, and no script can change that. A proxy may change the host.
fn is_from_another_site(headers: &HeaderMap) -> bool {
    let Some(origin) = headers.get(ORIGIN) else { return false };
    let origin =
        Uri::try_from(origin.as_bytes()).ok().and_then(|origin| origin.into_parts().authority);
    let is_ours = origin.is_some() && origin == host(headers);
    !is_ours && headers.get("sec-fetch-site").is_none_or(|site| site != "same-origin")
}

fn is_for_loopback(headers: &HeaderMap) -> bool {
    host(headers).is_some_and(|host| {
        let address = host.host().trim_matches(['[', ']']).parse::<IpAddr>();
        host.host() == "localhost" || address.is_ok_and(|address| address.is_loopback())
    })
}

#[cfg(test)]
mod tests {
    use tonic::Code;

    use super::*;

    #[test]
    fn off_loopback_admin_calls_are_off_until_a_token_is_set() {
        let mut access = Access { admin_token: None, query_token: None, is_on_loopback: false };
        let sent = HeaderMap::from_iter([(AUTHORIZATION, "bearer s3cret".parse().unwrap())]);
        assert!(access.check(Right::Query, &HeaderMap::new()).is_ok());
        assert_eq!(access.check(Right::Admin, &sent).unwrap_err().code(), Code::PermissionDenied);
        access.admin_token = Token::new("s3cret\n");
        assert!(access.check(Right::Admin, &sent).is_ok() && !format!("{access:?}").contains("s3"));
    }
}
