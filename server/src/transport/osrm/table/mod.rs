//! `/table/v1`, by the server's own matrices.
//!
//! The JSON has all durations before any distance, and its length must be known before it is sent. So one
//! pass over the rows writes every array. If that is too much to hold, the pass only counts its bytes,
//! and each array is then found again as it is sent.

mod arrays;

use std::sync::Arc;

use futures_util::stream::{self, BoxStream, StreamExt, TryStreamExt};
use offramp_engine::Effort;
use offramp_engine::route::Target;
use serde::Serialize;
use tonic::Status;

use super::fault::ErrorCode::{InvalidOptions, TooBig};
use super::fault::Fault;
use super::options::{Options, amount, require_two};
use super::url::Url;
use super::waypoints::{Points, WaypointObject};
use super::{Json, Query, QueryJob, ok};
use crate::context::{Context, View};
use crate::executor::{ClientId, Executor, Priority, Workspace};
use crate::features::analysis::Matrix;
use arrays::{Array, ArrayWriter, Fallback};

/// The arrays of about 1,400 by 1,400 cells.
const MOST_HELD_BYTES: usize = 32 << 20;

struct TableQuery {
    points: Points,
    sources: Vec<usize>,
    destinations: Vec<usize>,
    arrays: Vec<Array>,
    scale_factor: f64,
    /// In metres a second, for the straight line where there is no route.
    fallback_speed: Option<f64>,
    falls_back_from_snapped: bool,
}

#[derive(Serialize)]
struct Waypoints<'a> {
    sources: Vec<WaypointObject<'a>>,
    destinations: Vec<WaypointObject<'a>>,
}

pub(super) async fn answer(
    context: &Context,
    client: ClientId,
    view: View,
    url: Url,
) -> Result<Json, Fault> {
    let query = TableQuery::new(url)?;
    let (size, arrays) = ([query.sources.len(), query.destinations.len()], query.arrays.clone());
    Matrix::check_size(&context.limits, size).map_err(|refusal| TooBig.instead_of(refusal))?;
    let slot = Matrix::admit(context, client, size).await?;
    let view = Matrix::await_costs(context, view, query.points.barred(), size[0]).await;
    let (mut head, mut writer) = context.executor.call(client, QueryJob(query, view)).await??;
    // Its closing brace.
    head.pop();

    let (mut held, mut bytes) = (Some(vec![Vec::new(); arrays.len()]), 0);
    while !writer.is_done() {
        let pieces;
        (writer, pieces) = context.executor.run(client, Priority::Stream, writer).await?;
        bytes += pieces.iter().map(String::len).sum::<usize>();
        held = held.filter(|_| bytes <= MOST_HELD_BYTES);
        held.iter_mut().flatten().zip(pieces).for_each(|(all, piece)| all.push(piece));
    }
    let bytes = head.len() + bytes + "}".len();
    let body = match held {
        Some(held) if slot.is_none() => {
            return Ok(Json::Whole(head + &held.concat().concat() + "}"));
        }
        Some(held) => stream::iter(held.into_iter().flatten().map(Ok)).boxed(),
        None => written_again(Arc::clone(&context.executor), client, writer, arrays),
    };
    let pieces = stream::iter([Ok(head)]).chain(body).chain(stream::iter([Ok("}".into())]));
    Ok(Json::InPieces(bytes, context.analyses.send(slot, pieces)))
}

/// One array after the other, each by a pass of its own. The writer must be done.
fn written_again(
    executor: Arc<Executor>,
    client: ClientId,
    writer: ArrayWriter,
    arrays: Vec<Array>,
) -> BoxStream<'static, Result<String, Status>> {
    let start = (executor, writer, arrays.into_iter());
    let pieces = stream::try_unfold(start, move |(executor, mut writer, mut arrays)| async move {
        if writer.is_done() {
            let Some(array) = arrays.next() else { return Ok(None) };
            writer.start(&[array]);
        }
        let (writer, pieces) = executor.run(client, Priority::Stream, writer).await?;
        Ok(Some((pieces, (executor, writer, arrays))))
    });
    pieces.map_ok(|pieces| pieces.concat()).boxed()
}

impl TableQuery {
    fn new(Url { coordinates, mut options, .. }: Url) -> Result<Self, Fault> {
        require_two(coordinates.len())?;
        let arrays =
            options.take("annotations", "duration, distance or duration,distance", |text| {
                let array = |name| {
                    [("duration", Array::Durations), ("distance", Array::Distances)]
                        .into_iter()
                        .find(|it| it.0 == name)
                };
                text.split(',').map(|name| Some(array(name)?.1)).collect::<Option<Vec<_>>>()
            })?;
        let (mut arrays, fallback_speed) =
            (arrays.unwrap_or(vec![Array::Durations]), positive(&mut options, "fallback_speed")?);
        arrays.extend(fallback_speed.map(|_| Array::FallbackCells));
        arrays.sort_unstable();
        arrays.dedup();
        let query = Self {
            points: Points::new(coordinates, &mut options)?,
            sources: options.indices("sources")?,
            destinations: options.indices("destinations")?,
            arrays,
            scale_factor: positive(&mut options, "scale_factor")?.unwrap_or(1.0),
            fallback_speed,
            falls_back_from_snapped: options
                .choice("fallback_coordinate", &[("input", false), ("snapped", true)])?,
        };
        options.finish().map(|()| query)
    }
}

fn positive(options: &mut Options, name: &str) -> Result<Option<f64>, Fault> {
    match options.take(name, "a number above 0", amount)? {
        Some(0.0) => Err(InvalidOptions.because(format_args!("{name} must be above 0"))),
        number => Ok(number),
    }
}

impl Query for TableQuery {
    /// The JSON without its arrays, and the job that writes those.
    type Answer = (String, ArrayWriter);

    fn answer(
        &self,
        view: &View,
        workspace: &mut Workspace,
        effort: &mut Effort<'_>,
    ) -> Result<Self::Answer, Fault> {
        let (network, snapped) = (&view.graph().network, self.points.snap(view.graph(), effort)?);
        effort.spend(16 * (self.sources.len() + self.destinations.len()))?;
        let origin = |&index: &usize| snapped[index].origin(network);
        let sources = self.sources.iter().map(origin).map(Some).collect();
        let targets = self.destinations.iter().map(origin);
        let targets = targets
            .map(|it| Some(Target { position: it.position, direction: it.direction }))
            .collect();
        let matrix =
            Matrix::new(view.clone(), self.points.barred(), (sources, targets), workspace, effort)?;

        let sides = [&self.sources, &self.destinations];
        let fallback = self.fallback_speed.map(|speed| {
            let coordinate = |&index: &usize| match self.falls_back_from_snapped {
                true => network.coordinate_at(snapped[index].position),
                false => self.points.each[index].coordinate,
            };
            Fallback { speed, coordinates: sides.map(|side| side.iter().map(coordinate).collect()) }
        });
        let waypoints = (!self.points.skips_waypoints).then(|| {
            let object =
                |&index: &usize| self.points.object(network, snapped[index].position, index);
            let [sources, destinations] = sides.map(|side| side.iter().map(object).collect());
            Waypoints { sources, destinations }
        });
        Ok((ok(waypoints)?, ArrayWriter::new(matrix, &self.arrays, self.scale_factor, fallback)))
    }
}
