//! Accounts for every row or feature of a file: it was read, or it was skipped for a reason.

use std::fmt;
use std::path::Path;

use super::ReadError;

/// How many line numbers a report gives for each reason.
const EXAMPLES: usize = 3;

/// Why a row or a feature gives nothing.
pub(crate) enum Skip {
    Empty,
    NoCoordinates,
    AtZero,
    CutOff,
    Malformed(String),
}

impl Skip {
    fn reason(&self) -> &'static str {
        match self {
            Self::Empty => "empty",
            Self::NoCoordinates => "without coordinates",
            Self::AtZero => "at 0,0",
            Self::CutOff => "cut off",
            Self::Malformed(_) => "malformed",
        }
    }
}

/// What a file's entries are counted in.
#[derive(Clone, Copy)]
pub(crate) enum Unit {
    Line,
    Feature,
}

/// What became of a file. It prints as one line, for the log.
pub(crate) struct Report {
    unit: Unit,
    pub(crate) read: usize,
    /// The line or feature numbers that were skipped, by reason.
    skipped: Vec<(&'static str, Vec<u64>)>,
    malformed: usize,
    first_fault: Option<(u64, String)>,
    /// What the reader chose or mended.
    pub(crate) remarks: Vec<String>,
}

impl Report {
    pub(crate) fn new(unit: Unit) -> Self {
        let (skipped, remarks) = Default::default();
        Self { unit, read: 0, skipped, malformed: 0, first_fault: None, remarks }
    }

    pub(crate) fn skip(&mut self, number: u64, skip: Skip) {
        match self.skipped.iter_mut().find(|(reason, _)| *reason == skip.reason()) {
            Some((_, numbers)) => numbers.push(number),
            None => self.skipped.push((skip.reason(), vec![number])),
        }
        if let Skip::Malformed(fault) = skip {
            self.malformed += 1;
            self.first_fault.get_or_insert((number, fault));
        }
    }

    /// Fails if nothing was read, or if over a quarter is malformed. That is no longer a few slips
    /// but a misread file, whose other rows cannot be trusted either.
    pub(crate) fn check(&self, path: &Path) -> Result<(), ReadError> {
        match &self.first_fault {
            Some((number, fault)) if self.malformed * 3 > self.read => Err(match self.unit {
                Unit::Line => ReadError::at_line(path, *number, fault),
                Unit::Feature => ReadError::new(path, format!("feature {number}: {fault}")),
            }),
            _ if self.read == 0 => Err(ReadError::new(path, format!("nothing usable: {self}"))),
            _ => Ok(()),
        }
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let unit = match self.unit {
            Unit::Line => "line",
            Unit::Feature => "feature",
        };
        write!(f, "{} read", self.read)?;
        for (reason, numbers) in &self.skipped {
            let first: Vec<String> = numbers.iter().take(EXAMPLES).map(u64::to_string).collect();
            let (count, first) = (numbers.len(), first.join(", "));
            let plural = if count > 1 { "s" } else { "" };
            let more = if count > EXAMPLES { ", ..." } else { "" };
            write!(f, "; {count} skipped, {reason} ({unit}{plural} {first}{more})")?;
        }
        if let Some((number, fault)) = &self.first_fault {
            write!(f, "; at {unit} {number}, {fault}")?;
        }
        self.remarks.iter().try_for_each(|remark| write!(f, "; {remark}"))
    }
}
