//! Who may make which call.
//!
//! The outermost layer finds out once who a request is from, and attaches that as an [`Identity`]. It
//! refuses nothing itself, since each form of a call has its own way to say no.

mod jwt;
mod origin;
mod token;

use std::sync::Arc;
use std::time::{Duration, Instant};

use arc_swap::ArcSwapOption;
use axum::extract::{Request, State};
use axum::http::HeaderMap;
use axum::http::header::{AUTHORIZATION, SEC_WEBSOCKET_PROTOCOL};
use axum::middleware::Next;
use axum::response::Response;
pub use jwt::{Jwt, JwtError};
pub(super) use jwt::{LastVerified, expired};
pub(crate) use origin::Origins;
use origin::Site;
pub use origin::{Origin, OriginError};
pub use token::Token;
use tonic::Status;

use super::listener::Connection;
use super::queue::Ticket;
use super::{Transport, compression, web};
use crate::executor::{Caller, overloaded};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Right {
    Anyone,
    Query,
    Admin,
}

#[derive(Debug)]
pub(crate) struct Access {
    pub(crate) admin_token: ArcSwapOption<Token>,
    pub(crate) query_token: ArcSwapOption<Token>,
    pub(crate) jwt: Option<Jwt>,
    pub(crate) origins: Origins,
    pub(crate) is_on_loopback: bool,
}

/// Who a request is from.
#[derive(Clone, Debug)]
pub(super) struct Identity {
    /// Whom its work is charged to.
    pub(super) caller: Caller,
    site: Result<Site, Status>,
    credential: Credential,
}

#[derive(Clone, Debug)]
enum Credential {
    None,
    Admin,
    Query,
    /// A JWT, and for how long it is still good.
    User(Duration),
    Refused(Status),
}

pub(super) async fn identify(
    State(transport): State<Arc<Transport>>,
    mut request: Request,
    next: Next,
) -> Response {
    let site = transport.access.origins.site_of(request.headers());
    if origin::is_preflight(&request) {
        return match site {
            Ok(_) => origin::preflight(request.headers()),
            Err(refusal) => web::failure(&refusal),
        };
    }
    let Some(connection) = request.extensions().get::<Arc<Connection>>().cloned() else {
        return web::failure(&Status::internal("the call has no connection"));
    };
    let call = super::calls().get(request.uri().path());
    let right = call.map_or(Right::Query, |call| call.right);
    let ticket = request.extensions_mut().remove::<Ticket>();
    // A probe must not find a server dead because it is busy. Nor are metrics for an app's users.
    let is_probe = right == Right::Anyone || super::health::PATHS.contains(&request.uri().path());
    let is_shed = ticket
        .is_some_and(|ticket| !is_probe && ticket.sheds_at(Instant::now(), right == Right::Query));

    let (mut caller, access) = (connection.caller.clone(), &transport.access);
    let is = |token: &ArcSwapOption<Token>, sent| {
        token.load().as_ref().is_some_and(|token| token.is(sent))
    };
    let credential = match (bearer(request.headers()).as_deref(), &access.jwt) {
        _ if is_shed => Credential::Refused(overloaded()),
        (None, _) => Credential::None,
        (Some(sent), _) if is(&access.admin_token, sent) => Credential::Admin,
        (Some(sent), _) if is(&access.query_token, sent) => Credential::Query,
        (Some(sent), Some(jwt)) if !is_probe => {
            let (executor, last) = (&transport.context.executor, &connection.last_verified);
            match Box::pin(jwt.verify(sent, last, executor, caller.id)).await {
                Ok((subject, lifetime)) => {
                    // Also once it has expired, or a busy address would hide that from its client.
                    let id = caller.id.of_subject(subject);
                    caller = Caller { id, rate: transport.rates.of(id), is_admin: false };
                    lifetime.map_or_else(|| Credential::Refused(expired()), Credential::User)
                }
                Err(refusal) => Credential::Refused(refusal),
            }
        }
        (Some(_), _) if access.needs_token(right) => {
            Credential::Refused(Status::unauthenticated("the token is wrong"))
        }
        (Some(_), _) => Credential::None,
    };
    let reader = site.as_ref().ok().and_then(Site::foreign_origin);
    request.extensions_mut().insert(Identity { caller, site, credential });
    drop(connection);
    let mut response = next.run(request).await;
    reader.into_iter().for_each(|origin| origin::share_with(origin, response.headers_mut()));
    response
}

impl Identity {
    pub(super) fn has_admin_token(&self) -> bool {
        matches!(self.credential, Credential::Admin)
    }

    /// For how long its token was still good when the request came, if that ever ends.
    pub(super) fn lifetime(&self) -> Option<Duration> {
        match self.credential {
            Credential::User(lifetime) => Some(lifetime),
            _ => None,
        }
    }
}

impl Access {
    fn is_open_to_queries(&self) -> bool {
        self.query_token.load().is_none() && self.jwt.is_none()
    }

    fn needs_token(&self, right: Right) -> bool {
        if right == Right::Admin {
            self.admin_token.load().is_some()
        } else {
            !self.is_open_to_queries()
        }
    }

    pub(crate) fn has_admin(&self) -> bool {
        self.admin_token.load().is_some() || (self.is_on_loopback && self.is_open_to_queries())
    }

    pub(super) fn check(&self, right: Right, identity: &Identity) -> Result<(), Status> {
        let site = identity.site.as_ref().map_err(Status::clone)?;
        let denied = |why| Err(Status::permission_denied(why));
        match (right, &identity.credential) {
            (Right::Anyone, _) | (_, Credential::Admin) => Ok(()),
            (Right::Admin, _) if !self.has_admin() => {
                denied("admin calls are off; the server needs --admin-token-file")
            }
            (_, Credential::Refused(refusal)) => Err(refusal.clone()),
            (Right::Query, Credential::Query | Credential::User(_)) => Ok(()),
            (Right::Query, _) if self.is_open_to_queries() => Ok(()),
            (_, Credential::Query | Credential::User(_)) => {
                denied("this token is for queries, not for admin calls")
            }
            (Right::Admin, _) if self.admin_token.load().is_none() && site.is_local() => Ok(()),
            (Right::Admin, _) if self.admin_token.load().is_none() => denied(
                "with no admin token, only the server's own page on localhost may make admin calls",
            ),
            (_, Credential::None) => Err(Status::unauthenticated(
                "this call needs a token, as `authorization: Bearer TOKEN`",
            )),
        }
    }
}

/// A browser can set no header on a WebSocket, and a URL ends up in logs. So there the token comes as
/// one more protocol: `token.` and its text, or `bearer.` and its bytes in hexadecimal.
fn bearer(headers: &HeaderMap) -> Option<String> {
    let in_hex = || {
        let digits = offered(headers, "bearer.")?.as_bytes().chunks(2);
        let bytes = digits.map(|pair| u8::from_str_radix(str::from_utf8(pair).ok()?, 16).ok());
        String::from_utf8(bytes.collect::<Option<_>>()?).ok()
    };
    let in_header = || {
        let (scheme, token) = headers.get(AUTHORIZATION)?.to_str().ok()?.split_once(' ')?;
        scheme.eq_ignore_ascii_case("bearer").then(|| token.trim().to_owned())
    };
    offered(headers, "token.").map(str::to_owned).or_else(in_hex).or_else(in_header)
}

/// The rest of the WebSocket protocol that starts with `prefix`.
fn offered<'a>(headers: &'a HeaderMap, prefix: &str) -> Option<&'a str> {
    compression::items(headers, SEC_WEBSOCKET_PROTOCOL)
        .find_map(|protocol| str::from_utf8(protocol).ok()?.strip_prefix(prefix))
}

#[cfg(test)]
mod tests {
    use tonic::Code;

    use super::*;

    #[test]
    fn off_loopback_admin_calls_are_off_until_a_token_is_set() {
        let (admin_token, query_token, jwt) = Default::default();
        let origins = Origins::new(Vec::new());
        let mut access = Access { admin_token, query_token, jwt, origins, is_on_loopback: false };
        let of =
            |credential| Identity { caller: Caller::default(), site: Ok(Site::Local), credential };
        let code = |access: &Access| access.check(Right::Admin, &of(Credential::None));
        assert!(access.check(Right::Query, &of(Credential::None)).is_ok());
        assert_eq!(code(&access).unwrap_err().code(), Code::PermissionDenied);
        access.admin_token = ArcSwapOption::from_pointee(Token::new("s3cret\n"));
        assert_eq!(code(&access).unwrap_err().code(), Code::Unauthenticated);
        assert!(access.check(Right::Admin, &of(Credential::Admin)).is_ok());
        assert!(!format!("{access:?}").contains("s3"));
    }
}
