//! The map at `/`. Its files are built in as they stand in `web/`, and it asks nothing of any other host.

mod calls;

use std::sync::{Arc, LazyLock};

use axum::Router;
use axum::http::{HeaderMap, StatusCode};
use axum::response::IntoResponse;
use axum::routing::get;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::Transport;
use super::compression::http::{Accepted, Representations};

/// The page may load only its own files and talk only to its own server, and no other may frame it.
const POLICY: &str =
    "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

macro_rules! files {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("../../../web/", $name)))),*]
    };
}

const FILES: &[(&str, &str)] = files![
    "address.js",
    "clients/demo-feed.js",
    "clients/guide.js",
    "clients/region.js",
    "clients/roads.js",
    "clients/tracker.js",
    "clients/vehicle.js",
    "icon.svg",
    "index.html",
    "main.js",
    "map/backdrop.js",
    "map/camera.js",
    "map/drawing.js",
    "map/gestures.js",
    "map/labels.js",
    "map/map.js",
    "map/markers.js",
    "map/pen.js",
    "map/plane.js",
    "map/sheet.js",
    "map/tiles.js",
    "panel/command.js",
    "panel/dom.js",
    "panel/errors.js",
    "panel/form.js",
    "panel/legend.js",
    "panel/search.js",
    "panel/token-form.js",
    "panel/units.js",
    "server/api.js",
    "server/connection.js",
    "server/query.js",
    "server/stream.js",
    "server/token.js",
    "stage.js",
    "style.css",
    "views/closures.js",
    "views/live.js",
    "views/placement.js",
    "views/range-list.js",
    "views/range.js",
    "views/reach.js",
    "views/route-kinds.js",
    "views/routes.js",
];

/// A hash of the page's files. An open page learns from it that the server has a newer one.
fn build() -> &'static str {
    static BUILD: LazyLock<String> = LazyLock::new(|| {
        let hash = FILES.iter().fold(0, |hash, (_, text)| xxh3_64_with_seed(text.as_bytes(), hash));
        format!("{hash:016x}")
    });
    &BUILD
}

/// What the page asks for besides the API. It needs an [`Identity`](super::access::Identity).
pub(super) fn call_routes(transport: &Arc<Transport>) -> Router {
    Router::new().route("/page-data", get(calls::serve)).with_state(Arc::clone(transport))
}

/// No answer here has the headers of CORS, so only a page of the same origin can read `key`.
pub(super) fn file_routes(key: &str) -> Router {
    let private = [("cache-control", "no-store"), ("x-content-type-options", "nosniff")];
    let with_key = Router::new().route("/page-key", get((private, key.to_owned())));
    FILES.iter().fold(with_key, |router, &(name, text)| {
        let (path, kind) = match name.rsplit_once('.') {
            Some((_, "html")) => ("", "text/html; charset=utf-8"),
            Some((_, "css")) => (name, "text/css; charset=utf-8"),
            Some((_, "svg")) => (name, "image/svg+xml"),
            _ => (name, "text/javascript; charset=utf-8"),
        };
        let headers = [
            ("content-type", kind),
            ("content-security-policy", POLICY),
            ("x-content-type-options", "nosniff"),
            ("cache-control", "no-cache"),
        ];
        let (file, tag) = (Representations::both(text.into()), format!("W/\"{}\"", build()));
        let serve = async move |asked: HeaderMap| {
            let is_held =
                super::compression::items(&asked, "if-none-match").any(|it| it == tag.as_bytes());
            let body = match is_held {
                true => (StatusCode::NOT_MODIFIED, [("vary", "accept-encoding")]).into_response(),
                false => Accepted::of(&asked).choose(file),
            };
            (headers, [("etag", tag)], body)
        };
        router.route(&format!("/{path}"), get(serve))
    })
}
