//! The flags of `serve` that name its data.

use clap::{Arg, ArgAction, ArgMatches, Command, FromArgMatches};
use offramp_map::load::{Atlases, Sources};
use offramp_map::read::Profile;

const HELP: &str = "Whose roads and rules to take from an OpenStreetMap file: car, bike, foot or \
    truck, or several with commas between them. The first is the default of requests. Without it, a \
    car's, or all that a prepared map holds";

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
