//! A client, and its single calls.

use std::sync::Arc;
use std::time::Duration;

use offramp_client_core::{Cache, Follower, messages as pb};
use offramp_map::Network;

use super::feeds::{Sighting, Skipped, Speed};
use super::io_thread::IoThread;
use super::open_stream::OpenStream;
use super::{Guidance, Result, TokenRequests, Watch, time_limit};
use crate::values::{
    Change, Code, Contour, IsochroneQuery, Location, Match, Matching, Matrix, MatrixQuery, Place,
    Problem, Query, Route, SafeNeighbor, SafestQuery, Summary, Trace, Trip, all, record,
};

const DEADLINE_S: f64 = 30.0;

record! {
    /// How to reach a server.
    Settings {
        /// A token that never changes. An app that ships to users needs short-lived ones.
        token: Option<String> = default,
        /// For `https://`, trusts these certificates in PEM, and not the usual authorities.
        ca_pem: Option<String> = default,
        /// How long a single call may take. Default: 30 s.
        deadline_s: Option<f64> = default,
        /// The most memory that the cache of roads and places takes. Default: 8 MiB.
        cache_bytes: Option<u32> = default,
    }
}

/// A server's whole map. With it, a watch that is given positions gets much smaller answers.
#[derive(uniffi::Object)]
pub struct RoadMap(Arc<Network>);

/// A connection to a server, and a cache that its watches share.
#[derive(uniffi::Object)]
pub struct Client {
    inner: offramp_client::Client,
    cache: Cache,
    io_thread: Arc<IoThread>,
    deadline: Duration,
}

#[uniffi::export]
impl Client {
    /// Takes a URL such as `https://offramp.example`, or several with commas between them. It connects
    /// when a call needs it to, so an app can start with no network.
    #[uniffi::constructor(default(token_requests = None, settings))]
    pub fn new(
        url: &str,
        settings: Settings,
        token_requests: Option<Arc<TokenRequests>>,
    ) -> Result<Self> {
        let deadline = time_limit(settings.deadline_s.unwrap_or(DEADLINE_S))?;
        let plain = offramp_client::Settings::default().deadline(deadline);
        let trusting = settings.ca_pem.into_iter().fold(plain, offramp_client::Settings::trust);
        let complete = match (settings.token, token_requests) {
            (None, None) => trusting,
            (Some(token), None) => trusting.token(&token).map_err(Problem::invalid)?,
            (None, Some(requests)) => requests.serve(trusting).ok_or_else(|| {
                Problem::invalid("these requests for tokens are another client's")
            })?,
            _ => {
                return Err(Problem::invalid("give a token or a function for one, not both").into());
            }
        };
        let io_thread = (IoThread::start().map(Arc::new))
            .map_err(|cause| Problem::new(Code::ResourceExhausted, cause))?;
        let _in_runtime = io_thread.handle.enter();
        let inner = (complete.connect_lazy(url))
            .map_err(|error| Problem::invalid(offramp_client::Problem::from(error).message))?;
        let cache = settings.cache_bytes.map_or_else(Cache::default, |it| Cache::new(it as usize));
        Ok(Self { inner, cache, io_thread: Arc::clone(&io_thread), deadline })
    }

    /// Starts a moving query. It has a result once it has been given a fix.
    #[uniffi::method(default(road_map))]
    pub fn watch(&self, query: Query, road_map: Option<Arc<RoadMap>>) -> Result<Watch> {
        let tracker = query.tracker(road_map.map(|map| Arc::clone(&map.0)), &self.cache)?;
        Ok(Watch(OpenStream::start(&self.inner, &self.io_thread, self.deadline, tracker)))
    }

    /// Starts a trip, with the vehicle at its origin.
    pub fn follow(&self, trip: Trip) -> Result<Guidance> {
        let follower = Follower::new(trip.request()?);
        Ok(Guidance(OpenStream::start(&self.inner, &self.io_thread, self.deadline, follower)))
    }

    /// Answers a query once, best first.
    pub async fn range(&self, query: Query, location: Location) -> Result<Vec<Match>> {
        let request = query.request(location)?;
        Ok(all(self.call(|client| async move { client.range(request).await }).await?.matches))
    }

    /// The best route for a trip.
    pub async fn route(&self, trip: Trip) -> Result<Route> {
        let request = trip.request()?;
        let answer = self.call(|client| async move { client.route(request).await }).await?;
        Ok(answer.into())
    }

    /// The places that can be reached most safely, safest first.
    pub async fn safest_nearby(
        &self,
        query: SafestQuery,
        origin: Location,
    ) -> Result<Vec<SafeNeighbor>> {
        let request = query.request(origin)?;
        let answer = self.call(|client| async move { client.safest_nearby(request).await }).await?;
        Ok(all(answer.neighbors))
    }

    /// The time and length of the fastest route from each source to each target.
    pub async fn matrix(&self, query: MatrixQuery) -> Result<Matrix> {
        let request = query.request()?;
        Ok(self.call(|client| async move { client.matrix(request).await }).await?.into())
    }

    /// All that can be reached from a location, with a contour for each limit.
    pub async fn isochrone(
        &self,
        query: IsochroneQuery,
        location: Location,
    ) -> Result<Vec<Contour>> {
        let request = query.request(location)?;
        let answer = self.call(|client| async move { client.isochrone(request).await }).await?;
        Ok(Contour::all(answer.contours)?)
    }

    /// The routes that a recorded trip took: one, unless it is split where none fits.
    pub async fn match_trace(&self, trace: Trace) -> Result<Vec<Matching>> {
        let (request, sent) = trace.request()?;
        let answer = self.call(|client| async move { client.match_trace(request).await }).await?;
        Ok(sent.matchings(answer))
    }

    /// Applies all of the changes or none, and gives the first version that holds them. A retry with the
    /// same key is applied once.
    #[uniffi::method(default(idempotency_key))]
    pub async fn apply(
        &self,
        changes: Vec<Change>,
        idempotency_key: Option<String>,
    ) -> Result<u64> {
        let request = Change::request(changes, idempotency_key)?;
        Ok(self.call(|client| async move { client.apply(request).await }).await?.number)
    }

    /// Sets the speeds of some roads for `ttl_s` seconds, and gives the rows that were left out.
    pub async fn set_traffic(&self, speeds: Vec<Speed>, ttl_s: f64) -> Result<Vec<Skipped>> {
        let speeds =
            speeds.into_iter().map(Speed::message).collect::<std::result::Result<_, _>>()?;
        let request = pb::SetTrafficRequest { speeds, ttl_s, ..Default::default() };
        Ok(all(self.call(|client| async move { client.set_traffic(request).await }).await?.skipped))
    }

    /// Puts vehicles in a layer for `ttl_s` seconds, removes those that are `gone`, and gives the
    /// sightings that were left out.
    #[uniffi::method(default(gone))]
    pub async fn move_places(
        &self,
        layer: String,
        sightings: Vec<Sighting>,
        ttl_s: f64,
        gone: Vec<String>,
    ) -> Result<Vec<Skipped>> {
        let sightings =
            sightings.into_iter().map(Sighting::message).collect::<std::result::Result<_, _>>()?;
        let request = pb::MovePlacesRequest { layer, sightings, ttl_s, gone, ..Default::default() };
        Ok(all(self.call(|client| async move { client.move_places(request).await }).await?.skipped))
    }

    /// What the server has loaded.
    pub async fn summary(&self) -> Result<Summary> {
        Ok(self.call(|client| async move { client.summary().await }).await?.into())
    }

    /// Every place of a layer.
    pub async fn places(&self, layer: String) -> Result<Vec<Place>> {
        Ok(all(self.call(|client| async move { client.places(&layer).await }).await?))
    }

    /// Fetches the whole map. A watch that is given fixes has no use for it.
    pub async fn road_map(&self) -> Result<RoadMap> {
        Ok(RoadMap(self.call(|client| async move { client.map().await }).await?))
    }

    /// Says that the app has dropped its old road numbers, and takes them from the server's present map.
    /// After a reload, requests with road numbers are refused until this or `road_map` is called.
    pub fn use_current_map(&self) {
        self.inner.use_current_map();
    }

    /// The cached roads and places, for the next run to load. They show where the user has been.
    pub fn save_cache(&self) -> Vec<u8> {
        self.cache.save()
    }

    /// Adds what was saved. After an error the cache is as it was, and going on is safe.
    pub fn load_cache(&self, saved: Vec<u8>) -> Result<()> {
        Ok(self.cache.load(&saved).map_err(Problem::from)?)
    }

    /// Cancels every call and ends the connection, and returns once the client's thread is done. Stop the
    /// client's streams first.
    pub fn stop(&self) {
        self.io_thread.stop();
    }
}

impl Client {
    async fn call<T, F>(&self, call: impl FnOnce(offramp_client::Client) -> F) -> Result<T>
    where
        T: Send + 'static,
        F: Future<Output = std::result::Result<T, offramp_client::Error>> + Send + 'static,
    {
        let calling = call(self.inner.clone());
        self.io_thread.run(async { Ok(calling.await?) }).await
    }
}
