//! `offramp reload`.

use anyhow::Context;
use offramp_proto::v1 as pb;

use super::print;
use super::remote::Remote;

#[derive(Debug, clap::Args)]
#[command(mut_arg("deadline", |flag| flag.default_value("1h")))]
#[command(after_help = "Several servers are reloaded in turn, up to the first that fails.

Examples:
  offramp reload --token-file admin.token
  offramp reload --server http://a:50051,http://b:50051,http://c:50051")]
pub(crate) struct Reload {
    #[command(flatten)]
    remote: Remote,
}

impl Reload {
    pub(super) fn run(self) -> anyhow::Result<()> {
        for url in self.remote.urls() {
            let outcome = self.remote.ask_at(url, async |client| Ok(client.reload().await?));
            print::lines(lines(url, &outcome.with_context(|| format!("cannot reload {url}"))?))?;
        }
        Ok(())
    }
}

fn lines(url: &str, report: &pb::ReloadResponse) -> Vec<String> {
    let pb::DataVersion { number, map_fingerprint: map, .. } = report.version.unwrap_or_default();
    let before = match report.previous_map_fingerprint {
        same if same == map => "numbered as before".to_owned(),
        other => format!("in place of {other:016x} with {}", report.previous_road_count),
    };
    let roads = report.road_count;
    let mut lines = vec![format!(
        "{url} serves version {number} on map {map:016x} with {roads} roads, {before}"
    )];
    let counts =
        [("speeds from feeds", report.misfit_speed_count), ("stored changes", report.misfit_count)];
    for (what, count) in counts.into_iter().filter(|&(_, count)| count > 0) {
        lines.push(format!("{what} that do not fit it, and are kept: {count}"));
    }
    lines.extend(report.misfits.iter().map(|line| format!("  {}", print::text(line))));
    lines
}
