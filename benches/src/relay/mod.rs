//! The suite `relay`: how soon a change that is made on one server is pushed from another.
//!
//! It runs against servers that share a log, in a layer of its own that it drops again.

use std::time::Instant;

use anyhow::{Context, Result};
use offramp_client::{Client, Query, Tracker};
use offramp_proto::v1 as pb;
use offramp_proto::v1::change::Change;

use crate::harness::{Options, Report, Row};

#[derive(Debug, clap::Args)]
pub(crate) struct Ends {
    /// The server that takes the changes.
    #[arg(default_value = "127.0.0.1:50051")]
    from: String,
    /// The server that is watched.
    #[arg(default_value = "127.0.0.1:50052")]
    to: String,
}

pub(crate) fn run(options: &Options, ends: &Ends, report: &mut Report<'_>) -> Result<()> {
    let (layer, position) = (format!("relay-{}", std::process::id()), pb::Position::default());
    let put = |round: usize| {
        let place = pb::Place {
            id: "1".into(),
            name: round.to_string(),
            position: Some(position),
            ..Default::default()
        };
        Change::PutPlace(pb::PutPlace { layer: layer.clone(), place: Some(place) })
    };
    let times =
        tokio::runtime::Builder::new_current_thread().enable_all().build()?.block_on(async {
            let from = Client::connect(&ends.from).await?;
            let apply = |change| {
                from.apply(pb::ApplyRequest {
                    changes: vec![pb::Change { change: Some(change) }],
                    ..Default::default()
                })
            };
            let mut watch =
                Client::connect(&ends.to).await?.watch(Tracker::new(Query::new(&layer, 1_000.0)));
            watch.move_to(position);
            let mut times = Vec::new();
            let timing = async {
                for round in 0..=options.queries_or(1_000) {
                    let started = Instant::now();
                    let pushing = async {
                        while watch
                            .changed()
                            .await
                            .places
                            .iter()
                            .all(|place| place.name != round.to_string())
                        {}
                        started.elapsed()
                    };
                    let (applied, pushed) = tokio::join!(
                        apply(put(round)),
                        tokio::time::timeout(std::time::Duration::from_secs(10), pushing)
                    );
                    applied?;
                    times.push(pushed.context("no push came; do the two servers share a log?")?);
                }
                anyhow::Ok(())
            };
            let outcome = timing.await;
            apply(Change::DropLayer(pb::DropLayer { layer: layer.clone() })).await?;
            // The first round makes the layer and opens the stream.
            outcome.map(|()| times.split_off(1))
        })?;
    report.case(
        "relay",
        "from an Apply on one server to its push from another",
        &[Row::of_times("offramp", times)],
    )
}
