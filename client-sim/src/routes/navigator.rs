//! The two ways for a vehicle to keep its route current.

use offramp_client::{Client, Error, Follower};
use offramp_map::Network;
use offramp_proto::v1 as pb;
use tonic::Code;

use crate::args::Args;
use crate::client_stream::{self, ClientStream, Messages};
use crate::wire;
use crate::world::PATIENCE;

pub(super) struct Navigator {
    client: Client,
    profile: &'static str,
    /// Names the map that its positions are of.
    min_version: Option<pb::DataVersion>,
    eta_margin_s: f64,
    method: Method,
    destination: Option<pb::Location>,
    /// Of the trips before this one, or of all polls.
    messages: Messages,
}

enum Method {
    /// Calls `Route` every so many ticks, and whenever the vehicle has no route.
    Polling {
        every: u32,
        silent_for: u32,
        /// Of the last route.
        duration_s: Option<f64>,
    },
    Following(Option<Box<(Follower, ClientStream<pb::FollowRouteResponse>)>>),
}

/// A vehicle's position, as it tells its navigator.
#[derive(Clone, Copy)]
pub(super) struct VehicleState {
    pub(super) position: pb::Position,
    pub(super) heading_deg: f64,
    pub(super) is_on_route: bool,
}

/// A new route and the millimetres of it that lie behind the vehicle. An empty one says there is none.
pub(super) type RouteUpdate = Option<(Vec<pb::Stretch>, u64)>;

impl Navigator {
    pub(super) fn new(client: Client, args: &Args, map: &Network, poll_every: Option<u32>) -> Self {
        let method = poll_every.map_or(Method::Following(None), |every| Method::Polling {
            every,
            silent_for: 0,
            duration_s: None,
        });
        let (profile, eta_margin_s) =
            (args.profile(), args.eta_margin().unwrap_or_default().as_secs_f64());
        Self {
            client,
            profile,
            min_version: Some(pb::DataVersion {
                map_fingerprint: map.fingerprint(),
                ..Default::default()
            }),
            eta_margin_s,
            method,
            destination: None,
            messages: Messages::default(),
        }
    }

    pub(super) fn is_pushed_to(&self) -> bool {
        matches!(self.method, Method::Following(_))
    }

    pub(super) fn messages(&self) -> Messages {
        let mut all = self.messages;
        if let Method::Following(Some(trip)) = &self.method {
            all += trip.1.messages;
        }
        all
    }

    pub(super) fn set_destination(&mut self, destination: pb::Position) {
        (self.messages, self.destination) = (self.messages(), wire::location(destination, None));
        if let Method::Following(trip) = &mut self.method {
            *trip = None;
        }
    }

    /// The time left that the vehicle believes. One that polls counts it down.
    pub(super) fn remaining_s(&self) -> Option<f64> {
        match &self.method {
            Method::Polling { silent_for, duration_s, .. } => {
                Some((*duration_s)? - f64::from(*silent_for))
            }
            Method::Following(trip) => trip.as_ref()?.0.remaining_s(),
        }
    }

    /// For the route from where the vehicle is.
    pub(super) fn request(&self, at: VehicleState) -> pb::RouteRequest {
        let origin = wire::location(at.position, Some(at.heading_deg));
        let (destination, profile) = (self.destination, self.profile.to_owned());
        pb::RouteRequest {
            origin,
            destination,
            profile,
            min_version: self.min_version,
            ..Default::default()
        }
    }

    /// With `expects_push`, it waits for one for a while.
    pub(super) async fn update(
        &mut self,
        at: VehicleState,
        expects_push: bool,
    ) -> anyhow::Result<RouteUpdate> {
        let request = self.request(at);
        let (follower, stream) = match &mut self.method {
            Method::Polling { every, silent_for, .. }
                if at.is_on_route && *silent_for + 1 < *every =>
            {
                *silent_for += 1;
                return Ok(None);
            }
            Method::Polling { silent_for, duration_s, .. } => {
                let route = fresh_route(&self.client, request).await?.unwrap_or_default();
                (*silent_for, *duration_s) = (0, route.duration_s);
                self.messages +=
                    Messages { requests: 1, pushes: 0, points: route.stretches.len() as u64 };
                return Ok(Some((route.stretches, 0)));
            }
            Method::Following(Some(trip)) => {
                trip.0.move_to(at.position);
                &mut **trip
            }
            Method::Following(none) => &mut **none.insert(Box::new((
                Follower::new(request),
                client_stream::follow_route(&self.client).await?,
            ))),
        };
        follower.set_eta_margin_s(self.eta_margin_s);
        let revision = follower.revision();
        if expects_push && let Ok(push) = tokio::time::timeout(PATIENCE, stream.receive()).await {
            follower.receive(push?)?;
        }
        while let Some(push) = stream.poll()? {
            follower.receive(push)?;
        }
        while let Some(request) = follower.request() {
            stream.send(request).await?;
            while stream.is_waiting() {
                follower.receive(stream.receive().await?)?;
            }
        }
        Ok((follower.revision() != revision).then(|| {
            let held = follower.route().zip(follower.along_m());
            held.map(|(route, metres)| (route.stretches.clone(), (metres * 1000.0).round() as u64))
                .unwrap_or_default()
        }))
    }
}

/// `None` if there is none.
pub(super) async fn fresh_route(
    client: &Client,
    request: pb::RouteRequest,
) -> Result<Option<pb::Route>, Error> {
    match client.route(request).await {
        Err(Error::Refused(problem)) if Code::from(problem.code) == Code::NotFound => Ok(None),
        answer => Ok(answer?.route),
    }
}
