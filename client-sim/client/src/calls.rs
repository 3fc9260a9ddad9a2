//! The calls that are answered once.

use std::sync::Arc;

use offramp_client_core::{MapAssembly, join_contours};
use offramp_map::Network;
use offramp_proto::v1 as pb;
use tonic::{Code, Response, Streaming};

use crate::client::default_profile;
use crate::servers::random_below;
use crate::{Client, Error, Link, services};

impl Client {
    /// The places within a road distance of one location, nearest first.
    pub async fn range(&self, mut request: pb::RangeRequest) -> Result<pb::RangeResponse, Error> {
        self.servers.newest.require(&mut request.min_version);
        request.query.iter_mut().for_each(|it| default_profile(&mut it.profile, &self.profile));
        let call = async |link, request| services::range(link).range(request).await;
        self.numbered(request, |it| self.once(it, call), |answer| answer.version).await
    }

    /// The best route between two locations.
    pub async fn route(&self, mut request: pb::RouteRequest) -> Result<pb::RouteResponse, Error> {
        self.servers.newest.require(&mut request.min_version);
        default_profile(&mut request.profile, &self.profile);
        let call = async |link, request| services::route(link).route(request).await;
        self.numbered(request, |it| self.once(it, call), |answer| answer.version).await
    }

    /// The places that can be reached most safely, safest first, each with its route.
    pub async fn safest_nearby(
        &self,
        mut request: pb::SafestNearbyRequest,
    ) -> Result<pb::SafestNearbyResponse, Error> {
        self.servers.newest.require(&mut request.min_version);
        default_profile(&mut request.profile, &self.profile);
        let call = async |link, request| services::route(link).safest_nearby(request).await;
        self.numbered(request, |it| self.once(it, call), |answer| answer.version).await
    }

    /// The time and length of the fastest route from each source to each target, with all rows in one message.
    pub async fn matrix(
        &self,
        mut request: pb::MatrixRequest,
    ) -> Result<pb::MatrixResponse, Error> {
        self.servers.newest.require(&mut request.min_version);
        default_profile(&mut request.profile, &self.profile);
        let call = async |link, request| services::analysis(link).matrix(request).await;
        let whole = |it| self.joined(it, call, |piece| &mut piece.rows);
        self.numbered(request, whole, |answer| answer.version).await
    }

    /// All that lies within some times or distances of a location, with one contour for each.
    pub async fn isochrone(
        &self,
        mut request: pb::IsochroneRequest,
    ) -> Result<pb::IsochroneResponse, Error> {
        self.servers.newest.require(&mut request.min_version);
        default_profile(&mut request.profile, &self.profile);
        let call = async |link, request| services::analysis(link).isochrone(request).await;
        let whole = |it| self.joined(it, call, |piece| &mut piece.contours);
        let mut whole = self.numbered(request, whole, |answer| answer.version).await?;
        join_contours(&mut whole.contours);
        Ok(whole)
    }

    /// The routes that a recorded trip took.
    pub async fn match_trace(
        &self,
        mut request: pb::MatchTraceRequest,
    ) -> Result<pb::MatchTraceResponse, Error> {
        self.servers.newest.require(&mut request.min_version);
        default_profile(&mut request.profile, &self.profile);
        let call = async |link, request| services::analysis(link).match_trace(request).await;
        self.numbered(request, |it| self.once(it, call), |answer| answer.version).await
    }

    /// Applies all of the changes or none, and gives the first version that holds them. Where it may
    /// be tried on several servers, a request with no idempotency key is given one.
    pub async fn apply(&self, mut request: pb::ApplyRequest) -> Result<pb::DataVersion, Error> {
        if request.idempotency_key.is_empty() && self.servers.count() > 1 {
            request.idempotency_key =
                [(); 2].map(|()| format!("{:016x}", random_below(usize::MAX))).concat();
        }
        default_profile(&mut request.profile, &self.profile);
        let call = async |link, request| services::admin(link).apply(request).await;
        let applied =
            self.numbered(request, |it| self.once(it, call), |answer| answer.version).await?;
        applied.version.ok_or_else(|| Error::Malformed("it has no version".into()))
    }

    /// Sets the speeds of some roads for a time. The answer lists the rows that were left out.
    pub async fn set_traffic(
        &self,
        mut request: pb::SetTrafficRequest,
    ) -> Result<pb::SetTrafficResponse, Error> {
        default_profile(&mut request.profile, &self.profile);
        let call = async |link, request| services::feed(link).set_traffic(request).await;
        self.numbered(request, |it| self.once(it, call), |_| None).await
    }

    /// Says where some vehicles are, or that they have gone. The answer lists the rows that were left out.
    pub async fn move_places(
        &self,
        mut request: pb::MovePlacesRequest,
    ) -> Result<pb::MovePlacesResponse, Error> {
        default_profile(&mut request.profile, &self.profile);
        let call = async |link, request| services::feed(link).move_places(request).await;
        self.numbered(request, |it| self.once(it, call), |_| None).await
    }

    /// What the server has loaded.
    pub async fn summary(&self) -> Result<pb::GetMapResponse, Error> {
        self.summary_at(self.profile_index().await?).await
    }

    pub(crate) async fn summary_at(&self, profile_index: u32) -> Result<pb::GetMapResponse, Error> {
        let call = async |link, request| services::map(link).get_map(request).await;
        let summary = self.once(pb::GetMapRequest { profile_index }, call).await?;
        self.servers.newest.note(summary.version);
        self.servers.maps.note_summary(profile_index, &summary);
        Ok(summary)
    }

    /// It is asked for each time, since a server may have started again with other profiles.
    async fn profile_index(&self) -> Result<u32, Error> {
        if self.profile.is_empty() {
            return Ok(0);
        }
        let (name, known) = (&*self.profile, self.summary_at(0).await?.profiles);
        known.iter().position(|it| it == name).map(|index| index as u32).ok_or_else(|| {
            let known = if known.is_empty() { "none".to_owned() } else { known.join(", ") };
            let message =
                format!("profile: there is no profile {name:?}; the profiles are: {known}");
            Error::refused(Code::NotFound, message)
        })
    }

    /// Fetches the server's map, with every road open. Road numbers in requests are from now on taken to be
    /// of this map.
    pub async fn map(&self) -> Result<Arc<Network>, Error> {
        let call = async |link, request| services::map(link).list_roads(request).await;
        let add = |map: &mut MapAssembly, piece| Ok(map.add(piece)?);
        let request = pb::ListRoadsRequest { profile_index: self.profile_index().await? };
        let map = Arc::new(self.fold(request, call, add).await?.finish()?);
        self.servers.maps.of(&self.profile).pin_map(&map);
        Ok(map)
    }

    /// Every place of a layer.
    pub async fn places(&self, layer: &str) -> Result<Vec<pb::Place>, Error> {
        let request = pb::ListPlacesRequest {
            layer: layer.to_owned(),
            min_version: self.newest(),
            profile: self.profile.to_string(),
        };
        let call = async |link, request| services::map(link).list_places(request).await;
        self.list(request, call, |piece| (piece.version, piece.places)).await
    }

    /// Every road's score in a safety layer, by road number.
    pub async fn scores(&self, safety: &str) -> Result<Vec<u32>, Error> {
        let request = pb::ListScoresRequest {
            safety: safety.to_owned(),
            min_version: self.newest(),
            profile: self.profile.to_string(),
        };
        let call = async |link, request| services::map(link).list_scores(request).await;
        self.list(request, call, |piece| (piece.version, piece.scores)).await
    }

    /// Every zone of a layer.
    pub async fn zones(&self, layer: &str) -> Result<Vec<pb::Zone>, Error> {
        let request = pb::ListZonesRequest { layer: layer.to_owned(), min_version: self.newest() };
        let call = async |link, request| services::map(link).list_zones(request).await;
        self.list(request, call, |piece| (None, piece.zones)).await
    }

    /// The roads that are closed now in every direction that they have, by number.
    pub async fn closures(&self) -> Result<Vec<pb::Road>, Error> {
        self.closed_roads(false).await
    }

    /// The roads that are closed now in at least one direction, by number. Each says in which.
    pub async fn roads_with_closures(&self) -> Result<Vec<pb::Road>, Error> {
        self.closed_roads(true).await
    }

    async fn closed_roads(&self, include_one_direction: bool) -> Result<Vec<pb::Road>, Error> {
        let (profile_index, min_version) = (self.profile_index().await?, self.newest());
        let request = pb::ListClosuresRequest { min_version, profile_index, include_one_direction };
        let call = async |link, request| services::map(link).list_closures(request).await;
        self.list(request, call, |piece| (piece.version, piece.roads)).await
    }

    /// Each direction of a road whose speed is not its usual one now, by number.
    pub async fn speeds(&self) -> Result<Vec<pb::RoadSpeed>, Error> {
        let request =
            pb::ListSpeedsRequest { profile: self.profile.to_string(), min_version: self.newest() };
        let call = async |link, request| services::traffic(link).list_speeds(request).await;
        self.list(request, call, |piece| (piece.version, piece.speeds)).await
    }

    pub(crate) fn newest(&self) -> Option<pb::DataVersion> {
        let mut version = None;
        self.servers.newest.require(&mut version);
        version
    }

    async fn once<Q: Clone, A, F: Future<Output = tonic::Result<Response<A>>>>(
        &self,
        request: Q,
        call: impl Fn(Link, Q) -> F,
    ) -> Result<A, Error> {
        let answer = self.on_any(|link| {
            let calling = call(link, request.clone());
            async { Ok(self.servers.in_time(calling).await?.into_inner()) }
        });
        answer.await
    }

    async fn list<Q: Clone, P, T, F: Future<Output = tonic::Result<Response<Streaming<P>>>>>(
        &self,
        request: Q,
        call: impl Fn(Link, Q) -> F,
        read: fn(P) -> (Option<pb::DataVersion>, Vec<T>),
    ) -> Result<Vec<T>, Error> {
        let add = |all: &mut Vec<T>, piece| {
            let (version, items) = read(piece);
            self.servers.maps.of(&self.profile).note_version(version);
            all.extend(items);
            Ok(())
        };
        self.fold(request, call, add).await
    }

    /// The first piece, with the items of all.
    async fn joined<Q: Clone, P, T, F: Future<Output = tonic::Result<Response<Streaming<P>>>>>(
        &self,
        request: Q,
        call: impl Fn(Link, Q) -> F,
        items: fn(&mut P) -> &mut Vec<T>,
    ) -> Result<P, Error> {
        let add = |whole: &mut Option<P>, mut piece| {
            match whole {
                Some(whole) => items(whole).append(items(&mut piece)),
                None => *whole = Some(piece),
            }
            Ok(())
        };
        self.fold(request, call, add).await?.ok_or_else(|| Error::Malformed("it is empty".into()))
    }

    /// A list may be long and the link slow, so each piece has the whole deadline.
    async fn fold<Q: Clone, P, T: Default, F>(
        &self,
        request: Q,
        call: impl Fn(Link, Q) -> F,
        add: impl Fn(&mut T, P) -> Result<(), Error>,
    ) -> Result<T, Error>
    where
        F: Future<Output = tonic::Result<Response<Streaming<P>>>>,
    {
        let all = self.on_any(|link| {
            let calling = call(link, request.clone());
            async {
                let mut pieces = self.servers.in_time(calling).await?.into_inner();
                let mut all = T::default();
                while let Some(piece) = self.servers.in_time(pieces.message()).await? {
                    add(&mut all, piece)?;
                }
                Ok(all)
            }
        });
        all.await
    }
}
