//! Ready-made safety scores, from a table of `road,score`.

use super::input::{Input, Role};
use super::places::ROAD;
use super::report::{Report, Skip};
use super::table::{Header, Numbers, Row, Table};
use super::{ReadError, text};
use crate::safety::{Scores, TOP_SCORE};
use crate::{Network, RoadId, RoadNumber};

pub(crate) const OPTIONS: &str = "kind kind-column road-column score-column";

const SCORE: Role = Role { name: "score", titles: &["score", "safetyscore", "safety"] };

/// One row that does not fit means a file for another map, so it is an error.
pub(crate) fn read(input: &Input, network: &Network) -> Result<(Scores, Report), ReadError> {
    let text = text::read(&input.path)?;
    let recognises = |header: &Header| header.find(ROAD).and(header.find(SCORE)).is_some();
    let (table, mut report) = Table::new(input, &text, "`road` and `score`", recognises)?;
    let columns = [ROAD, SCORE]
        .map(|role| table.numbers(role, &mut report).expect("the header was chosen for them"));

    let mut given = vec![None; network.road_count()];
    for row in table.rows() {
        let row = row?;
        let fault = |fault: String| ReadError::at_line(&input.path, row.line, fault);
        match table.check(&row) {
            Ok(()) => report.read += 1,
            Err(Skip::Malformed(cause)) => return Err(fault(cause)),
            Err(skip) => {
                report.skip(row.line, skip);
                continue;
            }
        }
        let (road, score) = entry(&columns, &row, network).map_err(fault)?;
        if let Some(other) = given[road.index()].replace(score).filter(|&other| other != score) {
            return Err(fault(format!(
                "road {} already has the score {other}",
                network.number(road)
            )));
        }
    }
    report.check(&input.path)?;
    let scored = network.roads().filter(|road| given[road.index()].is_some());
    report.cover(scored.flat_map(|road| network.line(road)).copied());
    if let others @ 1.. = given.iter().filter(|score| score.is_none()).count() {
        report.remarks.push(format!("the other {others} roads get {TOP_SCORE}"));
    }
    Ok((Scores::new(network, |road| given[road.index()].unwrap_or(TOP_SCORE)), report))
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
