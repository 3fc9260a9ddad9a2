//! A result with its costs, and without the safe region, which can take far longer to find.

use offramp_engine::Effort;
use offramp_engine::range::Costs;
use offramp_map::{Place, Position};
use offramp_proto::v1 as pb;

use super::query::Query;
use crate::context::View;
use crate::executor::{JobError, Workspace};

/// The size of a result, and so many of its first places.
pub(in crate::features) fn first_matches(
    view: &View,
    (query, position): (&pb::RangeQuery, Position),
    most: usize,
    workspace: &mut Workspace,
    effort: &mut Effort<'_>,
) -> Result<(usize, Vec<(Place, Costs)>), JobError> {
    let query = Query::new(view, Some(query))?.with_costs(true).bind(view.clone())?;
    let answer = workspace.range.ask(query.for_engine(), position, effort)?;
    let count = answer.matches().len();
    view.limits.check_result(count, false)?;
    effort.spend(8 * count.min(most))?;
    let first = answer.costs().take(most);
    Ok((count, first.map(|(id, costs)| (query.layer.place(id).clone(), costs)).collect()))
}
