//! Flags from the environment and from a config file. The command line comes first, then the
//! environment, then the file.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::{Context, bail};
use clap::parser::ValueSource;
use clap::{Arg, ArgAction, CommandFactory};
use toml::{Table, Value};

use super::Command;

/// The command line, with a flag added for each setting that it lacks.
pub(crate) fn arguments() -> anyhow::Result<Vec<OsString>> {
    let mut arguments: Vec<OsString> = std::env::args_os().collect();
    let mut command = Command::command().ignore_errors(true);
    // What is wrong with the command line is said when it is really parsed.
    let matches = command.try_get_matches_from_mut(&arguments).unwrap_or_default();
    let (mut verb, mut given, mut words) = (&command, &matches, 1);
    while let Some((name, inner)) = given.subcommand()
        && let Some(found) = verb.find_subcommand(name)
    {
        (verb, given, words) = (found, inner, words + 1);
    }
    let name = verb.get_name();
    let flags = || verb.get_arguments().filter_map(|flag| Some((flag.get_long()?, flag)));

    let config = given.try_get_one::<PathBuf>("config").ok().flatten().cloned();
    let config =
        config.or_else(|| variable("config").filter(|_| name == "serve").map(PathBuf::from));
    let mut file = config.as_deref().map(read).transpose()?.unwrap_or_default();
    let mut added = Vec::new();
    for (long, flag) in flags().filter(|&(long, _)| !["help", "version"].contains(&long)) {
        let in_file = file.remove(long).or_else(|| file.remove(&long.replace('-', "_")));
        let values = match variable(long) {
            _ if given.value_source(flag.get_id().as_str()) == Some(ValueSource::CommandLine) => {
                continue;
            }
            Some(list) if matches!(flag.get_action(), ArgAction::Append) => {
                let items = list.split([';', '\n']).map(str::trim).filter(|item| !item.is_empty());
                items.map(str::to_owned).collect()
            }
            // A list of profiles is meant for `serve`, and means nothing to a verb that asks it.
            Some(list) if long == "profile" && list.contains(',') => continue,
            Some(value) => vec![value],
            None => in_file.map(texts).unwrap_or_default(),
        };
        for value in values {
            added.extend(argument(long, flag, &value)?);
        }
    }
    if let Some((key, path)) = file.keys().next().zip(config) {
        bail!(
            "{}: there is no setting {key:?}; the keys are the flags of `offramp serve --help`",
            path.display()
        );
    }
    let after_verb = arguments.len().min(words);
    arguments.splice(after_verb..after_verb, added);
    Ok(arguments)
}

/// An empty variable counts as none.
fn variable(flag: &str) -> Option<String> {
    let name = format!("OFFRAMP_{}", flag.to_uppercase().replace('-', "_"));
    std::env::var(name).ok().filter(|value| !value.is_empty())
}

fn read(path: &Path) -> anyhow::Result<Table> {
    let text =
        std::fs::read_to_string(path).with_context(|| format!("cannot read {}", path.display()))?;
    text.trim_start_matches('\u{feff}')
        .parse()
        .with_context(|| format!("{} is not TOML", path.display()))
}

/// A list repeats its flag, and so does a table, with `KEY=VALUE`.
fn texts(value: Value) -> Vec<String> {
    match value {
        Value::String(text) => vec![text],
        Value::Integer(number) => vec![number.to_string()],
        Value::Float(number) => vec![number.to_string()],
        Value::Boolean(is_on) => vec![is_on.to_string()],
        Value::Datetime(time) => vec![time.to_string()],
        Value::Array(values) => values.into_iter().flat_map(texts).collect(),
        Value::Table(table) => (table.into_iter())
            .flat_map(|(key, value)| {
                texts(value).into_iter().map(move |text| format!("{key}={text}"))
            })
            .collect(),
    }
}

fn argument(long: &str, flag: &Arg, value: &str) -> anyhow::Result<Option<OsString>> {
    Ok(match value.to_lowercase().as_str() {
        _ if flag.get_action().takes_values() => Some(format!("--{long}={value}").into()),
        "true" | "1" | "yes" | "on" => Some(format!("--{long}").into()),
        "false" | "0" | "no" | "off" => None,
        _ => bail!("the setting for --{long} must be true or false"),
    })
}
