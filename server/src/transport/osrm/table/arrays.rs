//! A table's arrays as JSON text, a piece of rows at a time.
//!
//! The numbers are whole milliseconds and millimetres. Writing them as such is several times as quick as
//! writing floats, and that is most of a large table's time.

use offramp_engine::Effort;
use offramp_engine::route::TimeAndLength;
use offramp_map::Coordinate;

use crate::executor::{Job, JobError, Workspace};
use crate::features::analysis::Matrix;

/// A member of the answer.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Array {
    Durations,
    Distances,
    FallbackCells,
}

/// The straight line, for the cells that have no route.
pub(super) struct Fallback {
    /// In metres a second.
    pub(super) speed: f64,
    /// Of the sources, and of the destinations.
    pub(super) coordinates: [Vec<Coordinate>; 2],
}

/// Each run gives the next text of each array. An array's texts together are a comma and one member.
pub(super) struct ArrayWriter {
    matrix: Matrix,
    scale_factor: f64,
    fallback: Option<Fallback>,
    texts: Vec<ArrayText>,
}

struct ArrayText {
    array: Array,
    text: String,
    is_empty: bool,
}

impl ArrayWriter {
    pub(super) fn new(
        matrix: Matrix,
        arrays: &[Array],
        scale_factor: f64,
        fallback: Option<Fallback>,
    ) -> Self {
        let mut writer = Self { matrix, scale_factor, fallback, texts: Vec::new() };
        writer.start(arrays);
        writer
    }

    /// Starts a pass over the rows.
    pub(super) fn start(&mut self, arrays: &[Array]) {
        let text = |&array: &Array| {
            let name = match array {
                Array::Durations => "durations",
                Array::Distances => "distances",
                Array::FallbackCells => "fallback_speed_cells",
            };
            ArrayText { array, text: format!(",\"{name}\":["), is_empty: true }
        };
        self.texts = arrays.iter().map(text).collect();
        self.matrix.rewind();
    }

    pub(super) fn is_done(&self) -> bool {
        self.matrix.is_done()
    }
}

impl Job for ArrayWriter {
    type Output = Vec<String>;

    fn run(
        &mut self,
        workspace: &mut Workspace,
        effort: &mut Effort<'_>,
    ) -> Result<Vec<String>, JobError> {
        let Self { matrix, scale_factor, fallback, texts } = self;
        matrix.finish_piece(workspace, effort, |row, cells| {
            let filled = || {
                let estimate = |column| fallback.as_ref().map(|it| it.estimate([row, column]));
                cells
                    .iter()
                    .enumerate()
                    .map(move |(column, cell)| cell.or_else(|| estimate(column)))
            };
            let scaled = |it: TimeAndLength| (it.duration_ms as f64 * *scale_factor + 0.5) as u64;
            for text in &mut *texts {
                match text.array {
                    Array::Durations => text.push_row(filled().map(|it| it.map(scaled))),
                    Array::Distances => text.push_row(filled().map(|it| it.map(|it| it.length_mm))),
                    Array::FallbackCells => (0..cells.len())
                        .filter(|&column| cells[column].is_none())
                        .for_each(|column| text.next_item().push_str(&format!("[{row},{column}]"))),
                }
            }
        })?;
        let end = if matrix.is_done() { "]" } else { "" };
        Ok(texts.iter_mut().map(|it| std::mem::take(&mut it.text) + end).collect())
    }
}

impl ArrayText {
    fn next_item(&mut self) -> &mut String {
        if !std::mem::take(&mut self.is_empty) {
            self.text.push(',');
        }
        &mut self.text
    }

    /// The numbers are in thousandths.
    fn push_row(&mut self, numbers: impl Iterator<Item = Option<u64>>) {
        let (text, mut digits, mut before) = (self.next_item(), itoa::Buffer::new(), '[');
        for number in numbers {
            text.push(std::mem::replace(&mut before, ','));
            let Some(number) = number else {
                text.push_str("null");
                continue;
            };
            text.push_str(digits.format(number / 1000));
            text.push('.');
            text.push_str(&digits.format(1000 + number % 1000)[1..]);
        }
        text.push(']');
    }
}

impl Fallback {
    fn estimate(&self, [row, column]: [usize; 2]) -> TimeAndLength {
        let millimetres = 1000.0 * self.coordinates[0][row].metres_to(self.coordinates[1][column]);
        let [duration_ms, length_mm] =
            [millimetres / self.speed, millimetres].map(|it| it.round() as u64);
        TimeAndLength { duration_ms, length_mm }
    }
}
