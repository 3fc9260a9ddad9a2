use offramp_engine::Layer;
use offramp_engine::range::RangeQuery;
use offramp_map::Mm;
use offramp_map::testing::Sketch;
use tokio::sync::mpsc;
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};
use tonic::Code;

use super::*;

const HANG: Duration = Duration::from_secs(60);

/// Asks one query so many times. Its channel closes when it ends.
struct Repeat(u64, #[expect(dead_code, reason = "only its drop counts")] mpsc::Sender<()>);

impl Job for Repeat {
    type Output = ();

    fn run(&mut self, workspace: &mut Workspace, effort: &mut Effort<'_>) -> Result<(), JobError> {
        let map = Sketch::new("A-B 1");
        let layer = Layer::new(&map.network, Vec::new());
        let query = RangeQuery::new(&map.network, &layer, Mm::MAX);
        Ok((0..self.0)
            .try_for_each(|_| workspace.range.ask(query, map.at(0, 0.0), effort).map(drop))?)
    }
}

/// Divides by what it holds, on a worker if it says so.
struct Divide(u64, bool);

impl Job for Divide {
    type Output = u64;

    fn run(&mut self, _: &mut Workspace, _: &mut Effort<'_>) -> Result<u64, JobError> {
        if std::mem::take(&mut self.1) { Err(JobError::Interrupted) } else { Ok(6 / self.0) }
    }
}

#[tokio::test]
async fn a_panic_fails_its_own_query_alone() {
    let (executor, client) = (Executor::new(), ClientId::default());
    for is_slow in [false, true] {
        let failed = executor.call(client, Divide(0, is_slow)).await.err();
        assert_eq!(failed.map(|status| status.code()), Some(Code::Internal));
        assert_eq!(executor.call(client, Divide(2, is_slow)).await.unwrap(), 3);
    }
}

#[tokio::test]
async fn one_clients_endless_jobs_leave_room_for_others_and_stop_when_it_goes() {
    let executor = Arc::new(Executor::for_cores(1));
    let [greedy, other] = [1, 2].map(|connection| ClientId { connection, ..ClientId::default() });
    let ((alive, mut ended), mut callers) = (mpsc::channel(1), JoinSet::new());
    for _ in 0..7 {
        let (executor, job) = (Arc::clone(&executor), Repeat(u64::MAX, alive.clone()));
        callers.spawn(async move { executor.run(greedy, Priority::Stream, job).await.is_ok() });
    }
    let test = async {
        while !executor.long.is_crowded_by(greedy) {
            sleep(QUANTUM).await;
        }
        let refused = executor.call(greedy, Repeat(u64::MAX, alive.clone())).await.unwrap_err();
        assert_eq!(refused.code(), Code::ResourceExhausted);
        assert!(executor.long.try_acquire(other).is_some());
        for count in [1, INLINE_STEPS, 300 * INLINE_STEPS] {
            executor.call(other, Repeat(count, alive.clone())).await.unwrap();
        }
        drop((callers, alive));
        ended.recv().await
    };
    assert_eq!(timeout(HANG, test).await, Ok(None));
}

#[tokio::test]
async fn an_endless_background_job_holds_up_neither_urgent_work_nor_other_clients_looks() {
    let executor = Arc::new(Executor::for_cores(1));
    let [greedy, other] = [1, 2].map(|connection| ClientId { connection, ..ClientId::default() });
    let (alive, _) = mpsc::channel(1);
    let (turn, job) = (executor.background_turn(greedy).await, Repeat(u64::MAX, alive.clone()));
    let others = async {
        let turn = executor.background_turn(other).await;
        executor.run(other, turn, Repeat(INLINE_STEPS, alive.clone())).await.unwrap();
        executor.run(greedy, Priority::Stream, Repeat(300 * INLINE_STEPS, alive)).await.unwrap();
    };
    tokio::select! {
        _ = executor.run(greedy, turn, job) => panic!("an endless job has ended"),
        served = timeout(HANG, others) => served.unwrap(),
    }
}

#[tokio::test]
async fn a_background_turn_does_not_wait_in_its_holders_queue() {
    let (executor, greedy) = (Executor::for_cores(1), ClientId::default());
    let _its_share = executor.short.acquire(greedy).await;
    let turn = executor.background_turn(greedy).await;
    let (_, output) =
        timeout(HANG, executor.run(greedy, turn, Divide(2, true))).await.unwrap().unwrap();
    assert_eq!(output, 3);
}
