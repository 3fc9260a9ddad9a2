//! A report as text: a column for each strategy, and beside each figure the saving over `periodic`.

use super::{GroundTruth, Measures, Report};
use crate::args::Scenario;

type Measure = fn(&Measures) -> Option<f64>;
pub(super) type Cost = (&'static str, Measure);

/// The paper's four measures, bytes, and the radio. Each is given in total and for each kilometre.
pub(super) const COSTS: [Cost; 6] = [
    ("Requests", |m| Some(m.messages.requests as f64)),
    ("Points sent", |m| Some(m.messages.points as f64)),
    ("Bytes", |m| Some((m.bytes_up + m.bytes_down) as f64)),
    ("Server CPU, ms", |m| Some(m.server_cpu_s * 1000.0)),
    ("Client CPU, ms", |m| Some(m.client_cpu_s * 1000.0)),
    ("Radio, s (model)", |m| Some(m.radio_awake_s)),
];

fn stale_percent(measures: &Measures) -> Option<f64> {
    Some(100.0 * measures.stale_ticks? as f64 / measures.scored_ticks?.max(1) as f64)
}

/// Each is given if any strategy has it.
const FACTS: [(&str, Measure); 16] = [
    ("Pushes", |m| Some(m.messages.pushes as f64).filter(|&pushes| pushes > 0.0)),
    ("Stale time, s", |m| Some(m.stale_s).filter(|&seconds| seconds > 0.0)),
    ("Scored ticks", |m| Some(m.scored_ticks? as f64)),
    ("Stale ticks", |m| Some(m.stale_ticks? as f64)),
    ("  % of scored", stale_percent),
    ("Entered closures", |m| Some(m.closed_roads_entered? as f64)),
    ("Worst ETA error, s", |m| m.worst_eta_error_s),
    ("Latency p50, ms", |m| Some(m.latency_ms?.p50)),
    ("Latency p90, ms", |m| Some(m.latency_ms?.p90)),
    ("Latency p99, ms", |m| Some(m.latency_ms?.p99)),
    ("Latency max, ms", |m| Some(m.latency_ms?.max)),
    ("Steady p50, ms", |m| Some(m.steady_latency_ms?.p50)),
    ("Steady p99, ms", |m| Some(m.steady_latency_ms?.p99)),
    ("  unsent p99, ms", |m| Some(m.steady_unsent_ms?.p99)),
    ("Server µs a request", |m| {
        m.latency_ms.map(|_| m.server_cpu_s * 1e6 / m.messages.requests as f64)
    }),
    ("Server KiB a client", |m| Some(m.server_bytes_a_client? as f64 / 1024.0)),
];

/// What was run, in two lines.
pub(super) fn caption(report: &Report) -> [String; 2] {
    let Report { layer, speed_kmh, changes, .. } = report;
    let (query, stand_still) = (report.query(), report.scenario == Scenario::Dispatch);
    let (km, ticks) = report.strategies.first().map_or((0.0, 0), |first| (first.km, first.ticks));
    let [junctions, places, clients, ticks, km] =
        [report.junctions as f64, report.places.into(), report.clients.into(), ticks as f64, km]
            .map(figure);
    let changes = if *changes > 0 { format!(", with {changes} changes") } else { String::new() };
    let speed = match report.feeds {
        Some(feeds) => format!(" in {feeds} feed(s) of traffic"),
        None if report.off_map_ticks.is_some() || stand_still => String::new(),
        None => format!(" at {speed_kmh} km/h"),
    };
    let driven = if stand_still { String::new() } else { format!(" and {km} km") };
    let cache = if report.kept_cache { "; look-ahead has the cache of other trips" } else { "" };
    [
        match layer {
            Some(layer) => format!(
                "{}: {places} places on a map of {junctions} junctions, {query}",
                layer.escape_debug()
            ),
            None => format!("fastest routes on a map of {junctions} junctions"),
        },
        format!("{clients} client(s){speed}, {ticks} ticks{driven} in all{changes}{cache}"),
    ]
}

pub(crate) fn table(report: &Report) -> String {
    let (strategies, periodic) = (&report.strategies, report.polling());
    let km = strategies.first().map_or(0.0, |first| first.km);
    let row = |label: &str, cell: &dyn Fn(&Measures) -> (String, String)| {
        let cells =
            strategies.iter().map(cell).map(|(figure, saving)| format!("{figure:>12} {saving:<7}"));
        format!("{label:<19}{}", cells.collect::<String>()).trim_end().to_owned()
    };

    let mut lines = caption(report).to_vec();
    lines.extend([String::new(), row("", &|measures| (measures.name.to_owned(), String::new()))]);
    for (label, measure) in COSTS {
        let of = |measures: &Measures| measure(measures).unwrap_or(0.0);
        lines.push(row(label, &|measures| {
            let rival = periodic.filter(|rival| rival.name != measures.name && of(measures) > 0.0);
            (
                figure(of(measures)),
                rival.map_or(String::new(), |rival| {
                    format!("({})", saving(of(rival) / of(measures)))
                }),
            )
        }));
        if km > 0.0 {
            lines.push(row("  per km", &|measures| (figure(of(measures) / km), String::new())));
        }
    }
    for (label, measure) in FACTS {
        if strategies.iter().any(|measures| measure(measures).is_some()) {
            lines.push(row(label, &|measures| {
                (figure(measure(measures).unwrap_or(0.0)), String::new())
            }));
        }
    }
    lines.push(String::new());
    if let Some(Measures { name, .. }) = periodic.filter(|_| strategies.len() > 1) {
        lines.push(format!("In brackets: {name}'s figure divided by this one."));
    }
    lines.extend(footnotes(report));
    lines.join("\n") + "\n"
}

/// What a reader must know to judge the figures.
pub(super) fn footnotes(report: &Report) -> Vec<String> {
    let notes = [
        Some(format!(
            "Radio is a model, not a measurement: awake for {} s after each message sent or received.",
            report.radio_tail_s
        )),
        report.eta_margin_s.map(|seconds| format!("The margin on the time left is {seconds} s.")),
        (report.scenario == Scenario::Dispatch).then(|| {
            "The server's CPU for watch includes taking the vans' reports, which polling needs too.".into()
        }),
        report.poll_interval_s.map(|seconds| format!("interval polls every {seconds} s.")),
        report.poll_distance_m.map(|metres| format!("distance polls every {metres} m.")),
        report.scored_against.and_then(|truth| match truth {
            GroundTruth::TruePosition => None,
            GroundTruth::TrueRoute => Some("Ticks are scored against the true route.".into()),
            GroundTruth::MatchedRoute => Some(
                "Ticks are scored against the route that map matching finds; see --true-route.".into(),
            ),
        }),
        report.off_map_ticks.filter(|&ticks| ticks > 0).map(|ticks| {
            format!("{} ticks are off the map, where polling inflates the savings.", figure(ticks as f64))
        }),
    ];
    notes.into_iter().flatten().collect()
}

pub(super) fn saving(ratio: f64) -> String {
    let decimals = match ratio {
        9.95.. => 0,
        0.1.. => 1,
        0.01.. => 2,
        _ => 3,
    };
    format!("{ratio:.decimals$}x")
}

/// At least three significant digits, with thousands set apart.
pub(super) fn figure(value: f64) -> String {
    match value {
        _ if value >= 100.0 || value.fract() == 0.0 => {
            indicatif::HumanCount(value.round() as u64).to_string()
        }
        10.0.. => format!("{value:.1}"),
        1.0.. => format!("{value:.2}"),
        _ => format!("{value:.3}"),
    }
}
