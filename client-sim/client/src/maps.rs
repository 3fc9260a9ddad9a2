//! The fingerprint that goes with road numbers, and the maps that streams fetch after a reload.

use std::sync::Arc;

use offramp_client_core::MapAssembly;
use offramp_client_core::numbering::{LineIndex, Numbered};
use offramp_proto::v1 as pb;
use tonic::Code;

use crate::servers::Servers;
use crate::{Client, Error, Link, services};

impl Client {
    /// Says which map the road numbers in this profile's requests are of. A server with another refuses them.
    ///
    /// Otherwise it is the last that [`map`](Self::map) fetched, or else the first that the client saw. A
    /// fingerprint in a request's own `min_version` comes before either. Open streams keep their map.
    pub fn use_map(&self, fingerprint: u64) {
        self.servers.maps.of(&self.profile).pin(fingerprint);
    }

    /// Says that the app has dropped its old road numbers, and takes them from the server's present map.
    /// Call it after a reload, if you use numbers and do not fetch the map.
    pub fn use_current_map(&self) {
        self.servers.maps.unpin();
    }

    /// Has the server in use read its files again, and waits for that, within the client's deadline.
    pub async fn reload(&self) -> Result<pb::ReloadResponse, Error> {
        let mut service = services::reload(self.servers.attempt().await?.link());
        Ok(self.servers.in_time(service.reload(pb::ReloadRequest {})).await?.into_inner())
    }

    /// Makes a call with the fingerprint of its road numbers.
    pub(crate) async fn numbered<Q: Numbered, A, F: Future<Output = Result<A, Error>>>(
        &self,
        mut request: Q,
        call: impl Fn(Q) -> F,
        version: fn(&A) -> Option<pb::DataVersion>,
    ) -> Result<A, Error> {
        let known = self.servers.maps.of(request.profile());
        // A client that may not see the summary gets the call's own answer.
        let barred = [Code::Unauthenticated, Code::PermissionDenied, Code::Unimplemented].map(Some);
        if known.needs_fingerprint(&mut request)
            && let Err(error) = self.summary_at(0).await
            && !barred.contains(&error.code())
        {
            return Err(error);
        }
        let by_coordinates = known.stamp(&mut request);
        let answer = match (call(request).await, by_coordinates) {
            (Err(refusal), Some(request)) if refusal.code() == Some(Code::FailedPrecondition) => {
                call(request).await?
            }
            (outcome, _) => outcome?,
        };
        self.servers.newest.note(version(&answer));
        known.note_version(version(&answer));
        Ok(answer)
    }
}

impl Servers {
    pub(crate) async fn summary_on(&self, link: Link) -> Result<pb::GetMapResponse, Error> {
        let mut service = services::map(link);
        let summary =
            self.in_time(service.get_map(pb::GetMapRequest::default())).await?.into_inner();
        self.maps.note_summary(0, &summary);
        Ok(summary)
    }

    /// The map that a stream's server has. It does not become the app's.
    pub(crate) async fn map_on(
        &self,
        link: Link,
        (profile, fingerprint): (&str, u64),
    ) -> Result<Arc<LineIndex>, Error> {
        let (_turn, known) = (self.fetching.lock().await, self.maps.of(profile));
        if let Some(shared) = known.fetched(fingerprint) {
            return Ok(shared);
        }
        let all = self.summary_on(link.clone()).await?.map_fingerprints;
        let gone = || Error::refused(Code::Unavailable, "the server has another map again".into());
        let profile_index = all.iter().position(|&it| it == fingerprint).ok_or_else(gone)? as u32;
        let (mut service, mut map) = (services::map(link), MapAssembly::default());
        let calling = service.list_roads(pb::ListRoadsRequest { profile_index });
        let mut pieces = self.in_time(calling).await?.into_inner();
        while let Some(piece) = self.in_time(pieces.message()).await? {
            map.add(piece)?;
        }
        let map = Some(map.finish()?).filter(|it| it.fingerprint() == fingerprint);
        Ok(known.share(Arc::new(map.ok_or_else(gone)?)))
    }
}
