//! One cost of each strategy: as bars for a run, and as lines for a sweep.

use super::{colour, escaped};
use crate::report::table::{Cost, figure, saving};
use crate::report::{Measures, Report};

/// The corners of a sweep's plot, in a picture of 440 by 250.
const LEFT: f64 = 56.0;
const RIGHT: f64 = 410.0;
const TOP: f64 = 10.0;
const BOTTOM: f64 = 222.0;

pub(super) fn bars((title, measure): Cost, run: &Report) -> String {
    let of = |measures: &Measures| measure(measures).unwrap_or(0.0);
    let most = run.strategies.iter().map(of).fold(f64::MIN_POSITIVE, f64::max);
    let bars = run.strategies.iter().map(|measures| {
        let (name, colour, cost) = (measures.name, colour(measures.name), of(measures));
        let rival = run.polling().filter(|rival| rival.name != name && cost > 0.0);
        format!(
            "<span>{name}</span><i style=\"width: {:.1}%; background: {colour}\"></i>\
             <span>{}</span><b style=\"color: {colour}\">{}</b>\n",
            100.0 * cost / most,
            figure(cost),
            rival.map(|rival| saving(of(rival) / cost)).unwrap_or_default(),
        )
    });
    format!(
        "<figure><figcaption>{title}</figcaption><div class=\"bars\">\n{}</div></figure>\n",
        bars.collect::<String>()
    )
}

/// The values stand evenly apart. A cost of 0 has no place on the scale, and is left out.
pub(super) fn lines((title, measure): Cost, runs: &[Report], values: &[String]) -> String {
    let decades = |measures: &Measures| {
        Some((measure(measures)? / measures.km).log10()).filter(|log| log.is_finite())
    };
    let all = || runs.iter().flat_map(|run| &run.strategies).filter_map(decades);
    let low = all().reduce(f64::min).unwrap_or(0.0).floor();
    let high = all().fold(low + 1.0, f64::max).ceil();
    let y = |log: f64| BOTTOM - (BOTTOM - TOP) * (log - low) / (high - low);
    let x = |index: usize| LEFT + (RIGHT - LEFT) * index as f64 / (values.len().max(2) - 1) as f64;

    let (mut svg, mut legend) = (String::new(), String::new());
    for decade in low as i32..=high as i32 {
        let (y, label) = (y(decade.into()), 10_f64.powi(decade));
        let label = if decade < 0 {
            format!("{label:.*}", decade.unsigned_abs() as usize)
        } else {
            figure(label)
        };
        svg += &format!(
            "<path d=\"M{LEFT} {y:.1}H{RIGHT}\" stroke=\"#2a3446\"/>\
             <text x=\"{}\" y=\"{y:.1}\" dy=\"4\" text-anchor=\"end\">{label}</text>\n",
            LEFT - 8.0
        );
    }
    for (index, value) in values.iter().enumerate() {
        svg += &format!(
            "<text x=\"{:.1}\" y=\"244\" text-anchor=\"middle\">{}</text>\n",
            x(index),
            escaped(value)
        );
    }
    for (rank, Measures { name, .. }) in
        runs.iter().take(1).flat_map(|run| &run.strategies).enumerate()
    {
        let points = runs.iter().enumerate().filter_map(|(index, run)| {
            Some(format!("{:.1} {:.1}", x(index), y(decades(run.strategies.get(rank)?)?)))
        });
        let (points, colour) = (Vec::from_iter(points), colour(name));
        svg += &format!(
            "<polyline points=\"{}\" stroke=\"{colour}\" stroke-width=\"2\"/>\n",
            points.join(" ")
        );
        let dots: String = points.iter().map(|point| format!("M{point}h0")).collect();
        svg += &format!("<path d=\"{dots}\" stroke=\"{colour}\" stroke-width=\"7\"/>\n");
        legend += &format!(" <span style=\"color: {colour}\">&nbsp;{name}</span>");
    }
    format!(
        "<figure><figcaption>{title}{legend}</figcaption>\n<svg viewBox=\"0 0 440 250\">\n{svg}</svg></figure>\n"
    )
}
