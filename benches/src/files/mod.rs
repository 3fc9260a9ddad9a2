//! Whether reading takes time in proportion to a file's size. Each reading has a process of its own.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use cpu_time::ProcessTime;
use offramp_map::load::{FileKind, Sources};
use rand::RngExt;
use serde_json::Value;

use crate::harness::{Options, Report, Row, in_a_child, seeded};

const ROWS: usize = 1_000_000;
const ROUNDS: u32 = 5;

struct Case {
    name: &'static str,
    kind: FileKind,
    header: &'static str,
    /// A row from its number, latitude and longitude.
    row: fn(usize, f64, f64) -> String,
}

const CASES: [Case; 5] = [
    Case {
        name: "places",
        kind: FileKind::Places,
        header: "id,name,lat,lon,kw",
        row: |id, lat, lon| format!("{id:07},\"Depot, {id}\",{lat:.6},{lon:.6},22"),
    },
    Case {
        name: "geojson",
        kind: FileKind::Places,
        header: "",
        row: |id, lat, lon| {
            let point = format!(r#"{{"type":"Point","coordinates":[{lon:.6},{lat:.6}]}}"#);
            format!(r#"{{"type":"Feature","id":{id},"properties":{{"kw":22}},"geometry":{point}}}"#)
        },
    },
    Case {
        name: "incidents",
        kind: FileKind::Incidents,
        header: "kind;time;lat;lon",
        row: |id, lat, lon| format!("theft;{}:30;{lat:.6};{lon:.6}", id % 24).replace('.', ","),
    },
    Case {
        name: "trace",
        kind: FileKind::Trace,
        header: "trip,time,lat,lon",
        row: |id, lat, lon| {
            let (trip, minute, second) = (id / 3600, id / 60 % 60, id % 60);
            format!("{trip},12/31/2024 9:{minute:02}:{second:02} PM,{lat:.6},{lon:.6}")
        },
    },
    Case {
        name: "roads",
        kind: FileKind::Map,
        header: "source,target,geometry",
        row: |id, _, _| {
            let at = |id: usize| {
                format!("{:.4} {:.4}", (id % 1000) as f64 / 1e4, (id / 1000) as f64 / 1e4)
            };
            format!("{id},{},\"LINESTRING ({}, {})\"", id + 1000, at(id), at(id + 1000))
        },
    },
];

pub(crate) fn run(options: &Options, report: &mut Report) -> Result<()> {
    let (folder, most) = (tempfile::tempdir()?, options.queries_or(ROWS));
    let sizes = [most.div_ceil(10), most];
    for case in options.chosen(&CASES, |case| case.name)? {
        let path = |rows: usize| folder.path().join(format!("{rows}.csv"));
        sizes.iter().try_for_each(|&rows| case.write(&path(rows), rows))?;
        let mut means_us = [0.0; 2];
        for _ in 0..ROUNDS {
            for (mean_us, rows) in means_us.iter_mut().zip(sizes) {
                *mean_us += case.micros(&path(rows), rows)? / f64::from(ROUNDS);
            }
        }
        let row = |at: usize, method| {
            Row::new(method, means_us[at])
                .with("rows", sizes[at])
                .with("time_ratio", means_us[at] / means_us[0])
        };
        report.case(
            case.name,
            "CPU time to read a file",
            &[row(0, "offramp"), row(1, "offramp-10x")],
        )?;
    }
    Ok(())
}

impl Case {
    fn write(&self, path: &Path, rows: usize) -> Result<()> {
        let (mut file, mut rng) = (BufWriter::new(File::create(path)?), seeded::random());
        writeln!(file, "{}", self.header)?;
        for id in 0..rows {
            let (lat, lon) = (rng.random_range(52.0..53.0), rng.random_range(13.0..14.0));
            writeln!(file, "{}", (self.row)(id, lat, lon))?;
        }
        Ok(file.flush()?)
    }

    fn micros(&self, path: &Path, rows: usize) -> Result<f64> {
        let printed = in_a_child(&["read-file".as_ref(), self.name.as_ref(), path.as_ref()])?;
        let (micros, report): (f64, Value) = serde_json::from_slice(&printed)?;
        ensure!(report["read"] == rows, "{rows} rows were written, but: {report}");
        Ok(micros)
    }
}

/// Reads a case's file, and writes the microseconds of CPU that it took and what was found.
pub(crate) fn read_file(case: &str, path: &Path, out: &mut dyn Write) -> Result<()> {
    let case = CASES.iter().find(|known| known.name == case).context("there is no such case")?;
    let started = ProcessTime::try_now()?;
    let report = Sources::default().inspect(case.kind, path)?;
    let micros = started.try_elapsed()?.as_secs_f64() * 1e6;
    Ok(writeln!(out, "[{micros},{}]", report.to_json())?)
}
