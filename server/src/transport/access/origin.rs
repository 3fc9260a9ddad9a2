//! Which web pages may call the server, and the answers of CORS that tell a browser so.
//!
//! A browser says where a page came from, and no script can change that. The server's own page must be
//! known even behind a proxy that rewrites `Host`, so it shows what no other site's page can: a header
//! that needs a preflight, or on a WebSocket a key that only the same origin can read.

use std::fmt;
use std::hash::{BuildHasher, RandomState};
use std::net::IpAddr;
use std::str::FromStr;

use axum::extract::Request;
use axum::http::header::{self, HOST, ORIGIN};
use axum::http::uri::Authority;
use axum::http::{HeaderMap, HeaderValue, Method, StatusCode, Uri};
use axum::response::{IntoResponse, Response};
use subtle::ConstantTimeEq;
use tonic::Status;

use crate::wire::quoted;

const PAGE_HEADER: &str = "x-offramp-page";
/// Chromium keeps the answer to a preflight for no longer than this.
const PREFLIGHT_SECONDS: u32 = 7_200;

/// A site whose pages may call the server: `https://app.example`, `capacitor://localhost`, or `*` for all.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Origin(String);

/// Why a text is not an [`Origin`].
#[derive(Clone, Debug, thiserror::Error)]
#[error("expected a scheme and a host with no path or wildcard, such as https://app.example, or *")]
#[non_exhaustive]
pub struct OriginError;

impl FromStr for Origin {
    type Err = OriginError;

    /// It is kept as a browser writes it: in lower case, with no slash and no default port.
    fn from_str(text: &str) -> Result<Self, OriginError> {
        let text = text.trim().to_ascii_lowercase();
        if text == "*" {
            return Ok(Self(text));
        }
        let uri = Uri::from_str(&text).map_err(|_| OriginError)?;
        let (scheme, site) = uri.scheme_str().zip(uri.authority()).ok_or(OriginError)?;
        let has_stray_port = site.port().is_none() && site.as_str() != site.host();
        if uri.path() != "/" || has_stray_port || text.contains(['*', '@', '?', '#']) {
            return Err(OriginError);
        }
        Ok(Self(match (scheme, site.port_u16()) {
            ("http", Some(80)) | ("https", Some(443)) => format!("{scheme}://{}", site.host()),
            _ => format!("{scheme}://{site}"),
        }))
    }
}

/// Where a request that may be served comes from.
#[derive(Clone, Debug)]
pub(super) enum Site {
    /// No page at all, or the server's own on localhost.
    Local,
    /// The server's own page under another name. Any site can point its name at loopback, and is then
    /// this to a browser.
    Own,
    /// A page of this other origin, which is allowed.
    Foreign(HeaderValue),
}

impl Site {
    pub(super) fn is_local(&self) -> bool {
        matches!(self, Self::Local)
    }

    pub(super) fn foreign_origin(&self) -> Option<HeaderValue> {
        match self {
            Self::Foreign(origin) => Some(origin.clone()),
            Self::Local | Self::Own => None,
        }
    }
}

pub(crate) struct Origins {
    allowed: Vec<Origin>,
    page_key: String,
}

impl fmt::Debug for Origins {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Origins").field("allowed", &self.allowed).finish_non_exhaustive()
    }
}

impl Origins {
    pub(crate) fn new(allowed: Vec<Origin>) -> Self {
        // SipHash under a key from the operating system's generator.
        let halves = [0, 1].map(|half| format!("{:016x}", RandomState::new().hash_one(half)));
        Self { allowed, page_key: halves.concat() }
    }

    pub(in crate::transport) fn page_key(&self) -> &str {
        &self.page_key
    }

    pub(super) fn site_of(&self, headers: &HeaderMap) -> Result<Site, Status> {
        let Some(origin) = headers.get(ORIGIN) else { return Ok(Site::Local) };
        let theirs = Uri::try_from(origin.as_bytes()).ok().and_then(|it| it.into_parts().authority);
        let host = headers.get(HOST).and_then(|host| Authority::try_from(host.as_bytes()).ok());
        let is_same_origin = (theirs.is_some() && theirs == host)
            || headers.get("sec-fetch-site").is_some_and(|site| site == "same-origin");
        let is_listed = |Origin(allowed): &Origin| allowed == "*" || origin == allowed;
        let has_key = super::offered(headers, "page.")
            .is_some_and(|key| key.as_bytes().ct_eq(self.page_key.as_bytes()).into());

        let own = |is_local| Ok(if is_local { Site::Local } else { Site::Own });
        if is_same_origin {
            own(is_loopback(&host))
        } else if self.allowed.iter().any(is_listed) {
            Ok(Site::Foreign(origin.clone()))
        } else if has_key || headers.contains_key(PAGE_HEADER) {
            own(is_loopback(&host) && is_loopback(&theirs))
        } else {
            let origin = quoted(&String::from_utf8_lossy(origin.as_bytes()));
            let host = quoted(host.as_ref().map_or("", Authority::as_str));
            Err(Status::permission_denied(format!(
                "a page from {origin} may not call the host {host}; \
                 the server needs --allow-origin {origin}"
            )))
        }
    }
}

fn is_loopback(site: &Option<Authority>) -> bool {
    site.as_ref().is_some_and(|site| {
        let address = site.host().trim_matches(['[', ']']).parse::<IpAddr>();
        site.host() == "localhost" || address.is_ok_and(|address| address.is_loopback())
    })
}

pub(super) fn is_preflight(request: &Request) -> bool {
    request.method() == Method::OPTIONS && request.headers().contains_key(ORIGIN)
}

/// Allows whichever headers were asked for, since apps add their own for tracing. No cookies are used.
pub(super) fn preflight(asked: &HeaderMap) -> Response {
    let mut headers = HeaderMap::new();
    headers.insert(header::ACCESS_CONTROL_ALLOW_METHODS, HeaderValue::from_static("GET, POST"));
    headers.insert(header::ACCESS_CONTROL_MAX_AGE, PREFLIGHT_SECONDS.into());
    for names in asked.get_all(header::ACCESS_CONTROL_REQUEST_HEADERS) {
        headers.append(header::ACCESS_CONTROL_ALLOW_HEADERS, names.clone());
    }
    asked.get(ORIGIN).into_iter().for_each(|origin| share_with(origin.clone(), &mut headers));
    (StatusCode::NO_CONTENT, headers).into_response()
}

/// Lets a page of `origin` read a response, and the headers in which gRPC-Web gives its status.
pub(super) fn share_with(origin: HeaderValue, response: &mut HeaderMap) {
    let exposed = HeaderValue::from_static("grpc-status, grpc-message, grpc-encoding");
    response.insert(header::ACCESS_CONTROL_ALLOW_ORIGIN, origin);
    response.insert(header::ACCESS_CONTROL_EXPOSE_HEADERS, exposed);
    response.append(header::VARY, HeaderValue::from_static("origin"));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_origin_is_kept_as_a_browser_writes_it() {
        for (given, kept) in [
            ("HTTPS://App.Example:443/", Some("https://app.example")),
            ("http://localhost:5173", Some("http://localhost:5173")),
            ("http://[::1]:80", Some("http://[::1]")),
            ("capacitor://localhost", Some("capacitor://localhost")),
            ("*", Some("*")),
            ("app.example", None),
            ("null", None),
            ("https://app.example/map", None),
            ("https://app.example:port", None),
            ("https://*.example", None),
            ("https://a.example,https://b.example", None),
        ] {
            assert_eq!(given.parse().ok().map(|Origin(text)| text).as_deref(), kept, "{given}");
        }
    }
}
