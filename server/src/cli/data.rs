//! The flags of `serve` that name its data.

use std::path::Path;
use std::time::{Duration, SystemTime};

use anyhow::{bail, ensure};
use clap::{Arg, ArgAction, ArgMatches, Command, FromArgMatches};
use offramp_map::load::{Atlases, Sources};
use offramp_map::read::Profile;

const HELP: &str = "Whose roads and rules to take from an OpenStreetMap file: car, bike, foot or \
    truck, or several with commas between them. The first is the default of requests. Without it, a \
    car's, or all that a prepared map holds";

/// A file that has not changed for so long is taken to be whole.
const QUIET: Duration = Duration::from_millis(250);

/// The flags of [`Sources`], with a `--profile` that takes a list.
#[derive(Clone, Debug)]
pub(super) struct SourceFlags {
    sources: Sources,
    profiles: Vec<Profile>,
}

impl SourceFlags {
    /// Also logs what was read.
    pub(super) fn load(&self) -> anyhow::Result<Atlases> {
        let atlases = self.sources.load_profiles(&self.profiles)?;
        let has_several = atlases.iter().count() > 1;
        for atlas in atlases.iter() {
            let whose = if has_several { format!("{}: ", atlas.profile) } else { String::new() };
            atlas.notes.iter().for_each(|note| tracing::info!("{whose}{note}"));
            atlas.warnings.iter().for_each(|warning| tracing::warn!("{whose}{warning}"));
        }
        Ok(atlases)
    }

    /// The same for a reload. Half of a table is a valid table, so no file may change meanwhile.
    pub(super) fn load_unchanging(&self) -> anyhow::Result<Atlases> {
        let before = Vec::from_iter(self.sources.files().map(|path| (path, stamp(path))));
        for (path, _) in &before {
            // A pipe has been read to its end, and opening it again may never return.
            let is_stream = path.metadata().is_ok_and(|it| !it.is_file() && !it.is_dir());
            ensure!(!is_stream, "{} is no file, and cannot be read again", path.display());
        }
        let ages = before.iter().filter_map(|(_, stamp)| stamp.as_ref()?.1.elapsed().ok());
        std::thread::sleep(QUIET.saturating_sub(ages.min().unwrap_or(QUIET)));
        let atlases = self.load();
        match before.into_iter().find(|&(path, was)| stamp(path) != was) {
            Some((path, _)) => {
                bail!("{} changed while it was read; reload once it is whole", path.display())
            }
            None => atlases,
        }
    }
}

/// A file's length, and when it was last written.
fn stamp(path: &Path) -> Option<(u64, SystemTime)> {
    let metadata = path.metadata().ok()?;
    Some((metadata.len(), metadata.modified().ok()?))
}

fn as_list(flag: Arg) -> Arg {
    flag.action(ArgAction::Append).value_delimiter(',').value_name("PROFILES").help(HELP)
}

impl clap::Args for SourceFlags {
    fn augment_args(command: Command) -> Command {
        Sources::augment_args(command).mut_arg("profile", as_list)
    }

    fn augment_args_for_update(command: Command) -> Command {
        Sources::augment_args_for_update(command).mut_arg("profile", as_list)
    }
}

impl FromArgMatches for SourceFlags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let profiles = matches.get_many("profile").into_iter().flatten().copied().collect();
        Ok(Self { sources: Sources::from_arg_matches(matches)?, profiles })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|new| *self = new)
    }
}
