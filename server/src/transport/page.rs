//! The map at `/`. Its files are built in as they stand in `web/`, and it asks nothing of any other host.

use axum::Router;
use axum::http::HeaderMap;
use axum::routing::get;

use super::compression::http::{Accepted, Representations};

/// The page may load only its own files and talk only to its own server, and no other may frame it.
const POLICY: &str =
    "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

macro_rules! files {
    ($($name:literal),* $(,)?) => {
        [$(($name, include_str!(concat!("../../web/", $name)))),*]
    };
}

/// No answer here has the headers of CORS, so only a page of the same origin can read `key`.
pub(super) fn routes(key: &str) -> Router {
    let files = files![
        "api.js",
        "camera.js",
        "gestures.js",
        "ground.js",
        "guide.js",
        "icon.svg",
        "index.html",
        "live-view.js",
        "main.js",
        "panel.js",
        "pen.js",
        "range-view.js",
        "region.js",
        "roads.js",
        "routes-view.js",
        "style.css",
        "tracker.js",
        "vehicle.js",
    ];
    let private = [("cache-control", "no-store"), ("x-content-type-options", "nosniff")];
    let with_key = Router::new().route("/page-key", get((private, key.to_owned())));
    files.into_iter().fold(with_key, |router, (name, text)| {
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
        let file = Representations::both(text.into());
        let serve = async move |asked: HeaderMap| (headers, Accepted::of(&asked).choose(file));
        router.route(&format!("/{path}"), get(serve))
    })
}
