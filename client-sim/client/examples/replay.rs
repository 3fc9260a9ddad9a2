//! Replays fixes against a server, and prints the places at each.
//!
//! `cargo run -p offramp-client --features clap --example replay -- URL LAYER --nearest 5 < fixes`
//!
//! Each line of input has a latitude, a longitude and seconds, and may have a browser's accuracy.

use std::time::Duration;

use clap::Parser;
use offramp_client::{Client, Fix, QueryFlags, Tracker};

#[derive(Parser)]
struct Arguments {
    url: String,
    layer: String,
    #[command(flatten)]
    query: QueryFlags,
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let Arguments { url, layer, query } = Arguments::parse();
    let watch = Client::connect(&url).await?.watch(Tracker::new(query.query(layer)));
    for line in std::io::stdin().lines() {
        let numbers: Vec<f64> =
            line?.split_whitespace().map(str::parse).collect::<Result<_, _>>()?;
        let &[lat, lon, seconds, ref accuracy @ ..] = &numbers[..] else {
            return Err("expected a latitude, a longitude and seconds on each line".into());
        };
        let fix = Fix::new(lat, lon, Duration::try_from_secs_f64(seconds)?);
        watch.observe(accuracy.first().map_or(fix, |&metres| fix.browser_accuracy(metres)));
        let ids: Vec<_> = watch.settled().await?.places.iter().map(|it| it.id.clone()).collect();
        println!("{}", ids.join(","));
    }
    Ok(())
}
