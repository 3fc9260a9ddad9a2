//! Spawns the task of each HTTP/2 stream.
//!
//! That task wakes itself whenever it sends a message, since h2 tells it of the capacity that it has just
//! reserved. Tokio takes this for a yield, and wakes an idle thread to steal the task, which costs more than
//! many a query. So a task that is woken while it runs is polled once more in place.

use std::future::poll_fn;
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicU8, Ordering::SeqCst};
use std::task::{Context, Poll, Wake, Waker};

use futures_util::task::AtomicWaker;

const IDLE: u8 = 0;
const RUNNING: u8 = 1;
const WOKEN: u8 = 2;

#[derive(Clone, Copy)]
pub(super) struct StreamSpawner;

impl<F: Future<Output: Send> + Send + 'static> hyper::rt::Executor<F> for StreamSpawner {
    fn execute(&self, future: F) {
        tokio::spawn(polled_again_in_place(Box::pin(future)));
    }
}

/// Passes a wake on to the runtime, unless the task is running.
#[derive(Default)]
struct SelfWakeFilter {
    state: AtomicU8,
    task: AtomicWaker,
}

impl Wake for SelfWakeFilter {
    fn wake(self: Arc<Self>) {
        self.wake_by_ref();
    }

    fn wake_by_ref(self: &Arc<Self>) {
        if self.state.swap(WOKEN, SeqCst) == IDLE {
            self.task.wake();
        }
    }
}

fn polled_again_in_place<F: Future>(mut future: Pin<Box<F>>) -> impl Future<Output = F::Output> {
    let filter = Arc::new(SelfWakeFilter::default());
    let waker = Waker::from(Arc::clone(&filter));
    poll_fn(move |context| {
        filter.task.register(context.waker());
        for _ in 0..2 {
            filter.state.swap(RUNNING, SeqCst);
            let poll = future.as_mut().poll(&mut Context::from_waker(&waker));
            if poll.is_ready()
                || filter.state.compare_exchange(RUNNING, IDLE, SeqCst, SeqCst).is_ok()
            {
                return poll;
            }
        }
        // It has more to do, and others come first.
        context.waker().wake_by_ref();
        Poll::Pending
    })
}

#[cfg(test)]
mod tests {
    use std::pin::pin;
    use std::sync::atomic::AtomicUsize;

    use tokio::sync::mpsc;

    use super::*;

    #[derive(Default)]
    struct WakeCount(AtomicUsize);

    impl Wake for WakeCount {
        fn wake(self: Arc<Self>) {
            self.0.fetch_add(1, SeqCst);
        }
    }

    #[test]
    fn a_task_that_wakes_itself_goes_back_to_the_runtime_only_if_it_does_so_twice() {
        for (own_wakes, polls_in_all, passed_on) in [(0, 1, 0), (1, 2, 0), (usize::MAX, 2, 1)] {
            let (polls, wakes) = (AtomicUsize::new(0), Arc::new(WakeCount::default()));
            let future = poll_fn(|context| {
                if polls.fetch_add(1, SeqCst) < own_wakes {
                    context.waker().wake_by_ref();
                }
                Poll::<()>::Pending
            });
            let (task, waker) =
                (polled_again_in_place(Box::pin(future)), Arc::clone(&wakes).into());
            assert!(pin!(task).poll(&mut Context::from_waker(&waker)).is_pending());
            assert_eq!((polls.load(SeqCst), wakes.0.load(SeqCst)), (polls_in_all, passed_on));
        }
    }

    #[tokio::test(flavor = "multi_thread")]
    async fn no_wake_from_another_thread_is_lost() {
        let (sender, mut numbers) = mpsc::channel(1);
        std::thread::spawn(move || (0..20_000_u64).try_for_each(|it| sender.blocking_send(it)));
        let summing = tokio::spawn(polled_again_in_place(Box::pin(async move {
            let mut sum = 0;
            while let Some(number) = numbers.recv().await {
                sum += number;
                if number % 7 == 0 {
                    tokio::task::yield_now().await;
                }
            }
            sum
        })));
        let sum = tokio::time::timeout(std::time::Duration::from_secs(120), summing).await;
        assert_eq!(sum.unwrap().unwrap(), (0..20_000).sum::<u64>());
    }
}
