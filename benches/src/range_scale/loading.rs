//! The cost of loading a city. Each load has a process of its own, since a peak of memory never falls.

use std::io::Write;

use anyhow::Result;
use cpu_time::ProcessTime;
use offramp_engine::Layer;

use crate::harness::{Row, in_a_child, peak_bytes};

const ROUNDS: u32 = 5;

/// A row for each size, from loads that take turns.
pub(super) fn compare(sizes: [u32; 2]) -> Result<Vec<Row>> {
    let mut costs = [(0.0, 0); 2];
    for _ in 0..ROUNDS {
        for (junctions, (mean_us, peak)) in sizes.into_iter().zip(&mut costs) {
            let printed = in_a_child(&["load-city".as_ref(), junctions.to_string().as_ref()])?;
            let (micros, bytes): (f64, u64) = serde_json::from_slice(&printed)?;
            *mean_us += micros / f64::from(ROUNDS);
            *peak = bytes.max(*peak);
        }
    }
    let (small_us, small_peak) = costs[0];
    let row = |((name, junctions), (mean_us, peak)): ((&str, u32), (f64, u64))| {
        Row::new(name, mean_us)
            .with("junctions", junctions)
            .with("time_ratio", mean_us / small_us)
            .with("peak_bytes", peak)
            .with("memory_ratio", peak as f64 / small_peak as f64)
    };
    Ok(["offramp", "offramp-10x"].into_iter().zip(sizes).zip(costs).map(row).collect())
}

/// Loads a city, and writes the microseconds of CPU that it took and how far it raised peak memory.
pub(crate) fn load_city(junctions: u32, out: &mut dyn Write) -> Result<()> {
    let (before, started) = (peak_bytes(std::process::id())?, ProcessTime::try_now()?);
    let atlas = super::city(junctions).load()?;
    let layers = atlas.layers.into_iter().map(|layer| Layer::new(&atlas.network, layer.places));
    let _held: Vec<Layer> = std::hint::black_box(layers.collect());
    let micros = started.try_elapsed()?.as_secs_f64() * 1e6;
    Ok(serde_json::to_writer(
        out,
        &(micros, peak_bytes(std::process::id())?.saturating_sub(before)),
    )?)
}
