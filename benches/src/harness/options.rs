//! The flags of every suite.

use std::ffi::OsString;
use std::path::PathBuf;

use anyhow::{Result, ensure};
use offramp_map::load::Sources;
use offramp_map::read::Profile;

#[derive(Debug, clap::Args)]
pub(crate) struct Options {
    /// Print a JSON line for each case and method, instead of tables.
    #[arg(long, global = true)]
    pub(crate) json: bool,

    /// Run the cases on this map instead of their own.
    #[arg(long, global = true, value_name = "FILE")]
    pub(crate) map: Option<PathBuf>,

    /// Whose roads and rules to take from an OpenStreetMap file: car, bike or foot.
    #[arg(long, global = true)]
    profile: Option<Profile>,

    /// Run only this case. May be repeated.
    #[arg(long = "case", global = true, value_name = "NAME")]
    cases: Vec<String>,

    /// How many queries each method answers. Without it, each case has its own number.
    #[arg(long, global = true, value_name = "N")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    queries: Option<u32>,

    /// The folder whose `maps/` holds the cases' own maps.
    #[arg(long, global = true, value_name = "DIR", default_value = "../shared/data")]
    pub(crate) data: PathBuf,
}

impl Options {
    /// The cases that were asked for, or all of them.
    pub(crate) fn chosen<'a, C>(
        &self,
        cases: &'a [C],
        name: impl Fn(&C) -> &str,
    ) -> Result<Vec<&'a C>> {
        let known: Vec<&str> = cases.iter().map(&name).collect();
        for asked in &self.cases {
            let is_known = known.contains(&asked.as_str());
            ensure!(is_known, "there is no case `{asked}`: this suite has {}", known.join(", "));
        }
        let is_asked = |case: &C| self.cases.iter().any(|asked| asked == name(case));
        Ok(cases.iter().filter(|case| self.cases.is_empty() || is_asked(case)).collect())
    }

    /// Whether any case was asked for by name.
    pub(crate) fn names_cases(&self) -> bool {
        !self.cases.is_empty()
    }

    /// The flags with which a child process loads the same maps.
    pub(crate) fn for_a_child(&self) -> Vec<OsString> {
        let map = self.map.iter().flat_map(|map| ["--map".into(), map.into()]);
        let profile = self.profile.iter().map(|profile| format!("--profile={profile}").into());
        ["--data".into(), self.data.clone().into()].into_iter().chain(map).chain(profile).collect()
    }

    pub(crate) fn queries_or(&self, usual: usize) -> usize {
        self.queries.map_or(usual, |queries| queries as usize)
    }

    /// The map of a case whose own is a file in the data folder, or with `None` the generated city.
    pub(crate) fn sources_or(&self, own: Option<&str>) -> Result<Sources> {
        let mut sources = Sources::default();
        (sources.map, sources.profile) = (self.map_or(own)?, self.profile);
        Ok(sources)
    }

    fn map_or(&self, own: Option<&str>) -> Result<Option<PathBuf>> {
        let (None, Some(file)) = (&self.map, own) else { return Ok(self.map.clone()) };
        let path = self.data.join("maps").join(file);
        ensure!(
            path.exists(),
            "{} is missing: give the folder that holds maps/{file} as --data, or any map as --map",
            path.display()
        );
        Ok(Some(path))
    }
}
