//! Finds how many range queries a second a server with no index can serve, and offers five times that.
//!
//! The offers keep to their schedule whatever the server does, and a wait counts from when its request
//! was due. Answers are read and not decoded, which would take the load as long as the server.

use std::time::Duration;

use anyhow::{Result, bail};
use offramp_client::Client;
use offramp_proto::v1 as pb;
use tokio::task::JoinSet;
use tokio::time::{Instant, sleep_until};
use tonic::client::Grpc;
use tonic::{Code, Request};
use tonic_prost::ProstCodec;

use super::{City, Period, megabytes, usage};
use crate::harness::wire::location;
use crate::harness::{Options, Report, Row, seeded};

/// Each with its radius in metres.
const CASES: [(&str, f64); 2] = [("light", 3_000.0), ("heavy", 8_000.0)];
const FACTOR: f64 = 5.0;
const CONNECTIONS: usize = 8;
const GAUGING: Duration = Duration::from_secs(4);

struct Load {
    clients: Vec<Client>,
    requests: Vec<pb::RangeRequest>,
    /// Each call's wait, unless it was shed.
    calls: JoinSet<Result<Option<Duration>>>,
    sent: usize,
}

pub(crate) fn run(options: &Options, period: Period, report: &mut Report<'_>) -> Result<()> {
    let third = Duration::from_secs(period.seconds.unwrap_or(60)) / 3;
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    for &(case, radius_m) in options.chosen(&CASES, |case| case.0)? {
        let city = City::start(0)?;
        let rows = runtime.block_on(async {
            let mut load = Load::new(&city, radius_m).await?;
            let (before, capacity) = load.gauge("before").await?;
            let (mut rows, mut all) = (vec![before], Vec::new());
            let (start, first) = (Instant::now(), load.sent);
            for (name, thirds) in [("first third", 1), ("second third", 2), ("last third", 3)] {
                let sent = load.sent;
                loop {
                    let due = start
                        + Duration::from_secs_f64((load.sent - first) as f64 / (FACTOR * capacity));
                    if due >= start + third * thirds {
                        break;
                    }
                    if due > Instant::now() {
                        sleep_until(due).await;
                    }
                    load.send(due);
                }
                let waits = load.finished()?;
                all.extend(&waits);
                rows.push(load.row(name, waits, load.sent - sent, third).await?);
            }
            all.extend(load.drain().await?);
            rows.push(load.row("offramp", all, load.sent - first, third * 3).await?);
            rows.push(load.gauge("after").await?.0);
            anyhow::Ok(rows)
        })?;
        report.case(case, &format!("the generated city's food within {radius_m} m"), &rows)?;
    }
    Ok(())
}

impl Load {
    async fn new(city: &City, radius_m: f64) -> Result<Self> {
        let mut clients = Vec::new();
        for _ in 0..CONNECTIONS {
            clients.push(Client::connect(&city.address).await?);
        }
        let (map, rng) = (clients[0].map().await?, &mut seeded::random());
        let query = pb::RangeQuery {
            layer: "food".into(),
            within: Some(pb::range_query::Within::RadiusM(radius_m)),
        };
        let request = |_| pb::RangeRequest {
            query: Some(query.clone()),
            location: location(&map, seeded::position(&map, rng)),
            ..Default::default()
        };
        Ok(Self {
            clients,
            requests: (0..1_000).map(request).collect(),
            calls: JoinSet::new(),
            sent: 0,
        })
    }

    /// Keeps a call under way on each connection, and also gives the calls served a second.
    async fn gauge(&mut self, name: &str) -> Result<(Row, f64)> {
        let (start, first, mut waits) = (Instant::now(), self.sent, Vec::new());
        while start.elapsed() < GAUGING {
            while self.calls.len() < CONNECTIONS {
                self.send(Instant::now());
            }
            waits.extend(self.calls.join_next().await.transpose()?.transpose()?.flatten());
        }
        waits.extend(self.drain().await?);
        let (took, served) = (start.elapsed(), waits.len() as f64);
        Ok((
            self.row(name, waits, self.sent - first, took).await?,
            served.max(1.0) / took.as_secs_f64(),
        ))
    }

    fn send(&mut self, due: Instant) {
        let (client, request) = (
            self.clients[self.sent % CONNECTIONS].clone(),
            &self.requests[self.sent % self.requests.len()],
        );
        let request = request.clone();
        self.sent += 1;
        self.calls.spawn(async move {
            let mut call = Grpc::new(client.link());
            call.ready().await?;
            let path = "/offramp.v1.RangeService/Range".parse()?;
            match call.unary(Request::new(request), path, ProstCodec::<_, ()>::default()).await {
                Ok(_) => Ok(Some(due.elapsed())),
                Err(error) if error.code() == Code::ResourceExhausted => Ok(None),
                Err(error) => bail!("a call failed, and was not shed: {error}"),
            }
        });
    }

    fn finished(&mut self) -> Result<Vec<Duration>> {
        std::iter::from_fn(|| self.calls.try_join_next())
            .filter_map(|call| call.unwrap_or_else(|lost| Err(lost.into())).transpose())
            .collect()
    }

    async fn drain(&mut self) -> Result<Vec<Duration>> {
        std::mem::take(&mut self.calls)
            .join_all()
            .await
            .into_iter()
            .filter_map(Result::transpose)
            .collect()
    }

    async fn row(
        &self,
        name: &str,
        waits: Vec<Duration>,
        offered: usize,
        took: Duration,
    ) -> Result<Row> {
        let [offered, served] =
            [offered, waits.len()].map(|count| count as f64 / took.as_secs_f64());
        let row = Row::of_times(name, waits)
            .with("offered_a_second", offered)
            .with("served_a_second", served);
        Ok(row.with("server_mb", megabytes(&usage(&self.clients[0]).await?)))
    }
}
