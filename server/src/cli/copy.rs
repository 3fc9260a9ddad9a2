//! `offramp copy`.

use std::path::Path;

use anyhow::{Context, bail, ensure};
use offramp::{NatsOptions, Store};

use super::print;

#[derive(Debug, clap::Args)]
#[command(after_help = "Stop the servers that write to the store first.

Examples:
  offramp copy changes nats://127.0.0.1:4222 --nats-replicas 3
  offramp copy nats://127.0.0.1:4222 changes")]
pub(crate) struct Copy {
    /// A --data-dir, or a NATS URL
    from: String,

    /// The other of the two. It must hold no store yet
    to: String,

    #[command(flatten)]
    nats: NatsOptions,
}

impl Copy {
    pub(super) fn run(self) -> anyhow::Result<()> {
        let Self { from, to, nats } = self;
        let version = tokio::runtime::Runtime::new()?.block_on(async {
            let copied = match [&from, &to].map(|end| end.contains("://")) {
                [false, true] => {
                    let holds_any = Path::new(&from)
                        .read_dir()
                        .with_context(|| format!("cannot read {from}"))?
                        .next()
                        .is_some();
                    ensure!(holds_any, "{from} is empty");
                    Store::in_folder(Path::new(&from))?.copy_to_nats(&to, &nats).await
                }
                [true, false] => {
                    Store::in_nats(&from, &nats).await?.copy_to_folder(Path::new(&to)).await
                }
                _ => bail!("give one folder, and one URL such as nats://127.0.0.1:4222"),
            };
            Ok(copied?)
        })?;
        print::lines([format!("copied all changes up to version {version}")])
    }
}
