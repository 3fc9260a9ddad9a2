//! The `offramp-sim` binary, on a small generated city and on the real maps.
#![cfg(test)]

mod live;
mod real;
mod strategies;
mod traces;

use std::process::{Command, Output};

use serde_json::Value;

const DATA: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../shared/data");
const TOWN: &str = "--city-junctions 2000 --layer food --clients 3 --ticks 400";
struct Run {
    output: Output,
    folder: tempfile::TempDir,
}

impl Run {
    fn new(flags: &str) -> Self {
        Self::with_files(flags, &[])
    }

    fn with_files(flags: &str, files: &[(&str, &str)]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        for (name, text) in files {
            std::fs::write(folder.path().join(name), text).unwrap();
        }
        let is_shared =
            |flag: &str| ["maps/", "traces/", "expected/"].iter().any(|it| flag.starts_with(it));
        let flags = flags.split_whitespace();
        let flags =
            flags.map(|flag| if is_shared(flag) { format!("{DATA}/{flag}") } else { flag.into() });
        let mut command = Command::new(env!("CARGO_BIN_EXE_offramp-sim"));
        let output = command.current_dir(&folder).args(flags).args(["--json", "out.json"]).output();
        Self { output: output.unwrap(), folder }
    }

    #[track_caller]
    fn assert_says(&self, succeeds: bool, words: &str) {
        let message = String::from_utf8_lossy(&self.output.stderr);
        assert!(self.output.status.success() == succeeds && message.contains(words), "{message}");
    }

    fn file(&self, name: &str) -> String {
        assert!(self.output.status.success(), "{}", String::from_utf8_lossy(&self.output.stderr));
        std::fs::read_to_string(self.folder.path().join(name)).unwrap()
    }

    fn figure(&self, strategy: &str, field: &str) -> f64 {
        let report: Value = serde_json::from_str(&self.file("out.json")).unwrap();
        let strategies = report["strategies"].as_array().unwrap();
        strategies.iter().find(|entry| entry["name"] == strategy).unwrap()[field].as_f64().unwrap()
    }

    fn requests(&self, strategy: &str) -> f64 {
        self.figure(strategy, "requests")
    }

    fn bytes(&self, strategy: &str) -> f64 {
        self.figure(strategy, "bytes_up") + self.figure(strategy, "bytes_down")
    }
}
