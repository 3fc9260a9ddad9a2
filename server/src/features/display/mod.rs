//! What the server's own page draws and looks up: the map at a fitting detail, names, and what has changed.
//!
//! These calls are no part of the API. The page comes from the same binary, so the two change together.

mod closures;
mod drawing;
mod generalisation;
mod layers;
mod locate;
mod plane;
mod result;
mod road_blocks;
mod search;
mod status;
mod strokes;

use std::sync::Arc;

use generalisation::{GeneralisedMap, GeneralisedMapSpec};
use offramp_engine::Effort;
use plane::Frame;
use serde::{Deserialize, Serialize};
use tonic::Status;

use crate::context::{Context, View};
use crate::executor::{Caller, Job, JobError, Workspace};
use crate::wire;

#[derive(Debug, Deserialize)]
pub(crate) struct Request {
    #[serde(default)]
    profile: String,
    /// The id of the map that the page shows, from its status. Every call needs it.
    #[serde(default)]
    map: String,
    /// With none, it asks for the status.
    call: Option<Call>,
}

#[derive(Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
enum Call {
    Tile { frame: Frame, safety: Option<String> },
    Conditions { frame: Frame, traffic: bool },
    Places { frame: Frame, layer: String },
    Zones { frame: Frame, layer: String },
    Roads(road_blocks::RoadsRequest),
    Result(result::ResultRequest),
    Locate(locate::LocateRequest),
    Search(search::SearchRequest),
    Closures { most: usize },
}

impl Request {
    /// Whether the same request always has the same answer, or none.
    pub(crate) fn is_immutable(&self) -> bool {
        matches!(self.call, Some(Call::Tile { safety: None, .. } | Call::Roads(_)))
    }

    /// Gives JSON.
    pub(crate) async fn answer(self, context: &Context, caller: &Caller) -> Result<String, Status> {
        let view = context.view(&self.profile, None).await?.for_admin(caller.is_admin);
        let map = view.snapshot.index(&GeneralisedMapSpec(view.profile));
        let Some(call) = self.call else {
            // The page takes a late status for a hung server, so this waits for no worker.
            return json(&status::of(context, &view, map.as_deref()));
        };
        let map = map.ok_or_else(|| Status::unavailable("the map is being prepared"))?;
        if self.map != map.id {
            return Err(Status::failed_precondition("the server has another map now"));
        }
        context.executor.call(caller.id, DisplayJob { view, map, call }).await
    }
}

struct DisplayJob {
    view: View,
    map: Arc<GeneralisedMap>,
    call: Call,
}

impl Job for DisplayJob {
    type Output = String;

    fn run(
        &mut self,
        workspace: &mut Workspace,
        effort: &mut Effort<'_>,
    ) -> Result<String, JobError> {
        let Self { view, map, call } = self;
        Ok(match call {
            Call::Tile { frame, safety } => {
                json(&layers::roads(view, map, *frame, safety.as_deref(), effort)?)
            }
            Call::Conditions { frame, traffic } => {
                json(&layers::conditions(view, map, *frame, *traffic, effort)?)
            }
            Call::Places { frame, layer } => {
                json(&layers::places(view, map, *frame, layer, effort)?)
            }
            Call::Zones { frame, layer } => json(&layers::zones(view, map, *frame, layer, effort)?),
            Call::Roads(request) => json(&request.find(&view.graph().network, effort)?),
            Call::Result(request) => json(&request.find(view, workspace, effort)?),
            Call::Locate(request) => json(&request.find(view, effort)?),
            Call::Search(request) => json(&request.find(view, &map.streets, effort)?),
            Call::Closures { most } => json(&closures::newest(view, *most, effort)?),
        }?)
    }
}

fn json(answer: &impl Serialize) -> Result<String, Status> {
    let text = serde_json::to_string(answer).map_err(|it| Status::internal(it.to_string()))?;
    wire::check_bytes(text.len(), "ask for less").map(|()| text)
}
