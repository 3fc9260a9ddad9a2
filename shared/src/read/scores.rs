//! Ready-made safety scores, from a table of `road,score`.

use std::path::Path;

use super::report::Skip;
use super::table::{Header, Numbers, Row, Table};
use super::{ReadError, text};
use crate::safety::{Scores, TOP_SCORE};
use crate::{Network, RoadId, RoadNumber};

const ROAD: &[&str] = &["road", "roadnumber", "roadid"];
const SCORE: &[&str] = &["score", "safetyscore", "safety"];

/// The scores, and a line for the log. One row that does not fit means a file for another map.
pub(crate) fn read(path: &Path, network: &Network) -> Result<(Scores, String), ReadError> {
    let text = text::read(path)?;
    let columns = |header: &Header| Some([header.find(ROAD)?, header.find(SCORE)?]);
    let table =
        Table::new(path, &text.content, "`road` and `score`", |header| columns(header).is_some())?;
    let columns = columns(table.header()).expect("the header was chosen for them");
    let columns = columns.map(|column| Numbers::new(&table, column));

    let mut given = vec![None; network.road_count()];
    for row in table.rows() {
        let row = row?;
        let fault = |fault: String| ReadError::at_line(path, row.line, fault);
        match table.check(&row) {
            Err(Skip::Empty) => continue,
            Err(Skip::Malformed(cause)) => return Err(fault(cause)),
            _ => {}
        }
        let (road, score) = entry(&columns, &row, network).map_err(fault)?;
        if let Some(other) = given[road.index()].replace(score).filter(|&other| other != score) {
            return Err(fault(format!(
                "road {} already has the score {other}",
                network.number(road)
            )));
        }
    }
    let count = given.iter().flatten().count();
    let note = match network.road_count() - count {
        0 => format!("{count} roads scored"),
        others => format!("{count} roads scored; the other {others} get {TOP_SCORE}"),
    };
    Ok((Scores::new(network, |road| given[road.index()].unwrap_or(TOP_SCORE)), note))
}

fn entry(
    [road, score]: &[Numbers; 2],
    row: &Row,
    network: &Network,
) -> Result<(RoadId, u8), String> {
    let whole = |column: &Numbers, name: &str, least: u32, most: u32| match column.get(row)? {
        Some(number) if number.fract() == 0.0 && (least.into()..=most.into()).contains(&number) => {
            Ok(number as u32)
        }
        Some(number) => {
            Err(format!("{name} {number} is not a whole number from {least} to {most}"))
        }
        None => Err(format!("`{name}` is empty")),
    };
    let road = network.road_numbered(RoadNumber(whole(road, "road", 0, u32::MAX)?));
    Ok((
        road.map_err(|error| error.to_string())?,
        whole(score, "score", 1, TOP_SCORE.into())? as u8,
    ))
}
