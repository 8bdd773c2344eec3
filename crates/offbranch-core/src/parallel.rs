//! Scoped workers that each keep their own buffers. No thread outlives a call.

use std::num::NonZero;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread;

use crate::error::Result;

/// The limit on worker threads. Each holds buffers of several megabytes, and the disk is saturated
/// long before the limit is reached.
const MAX_WORKERS: usize = 16;
/// The costs of opening a file and of starting a thread, each given as the number of bytes that
/// could be processed in the same time.
const FILE_COST: u64 = 8 << 10;
const THREAD_COST: u64 = 256 << 10;

/// Locks `mutex` and ignores poisoning, since the panic that caused it reaches the caller anyway.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(crate) fn cores() -> usize {
    static CORES: OnceLock<usize> = OnceLock::new();
    *CORES.get_or_init(|| thread::available_parallelism().map_or(1, NonZero::get).min(MAX_WORKERS))
}

/// How many workers are worth starting for files of these sizes.
pub(crate) fn workers_for(mut sizes: impl Iterator<Item = u64>) -> usize {
    let mut cost = 0;
    let is_worth_it = sizes.any(|size| {
        cost += size + FILE_COST;
        cost > THREAD_COST
    });
    if is_worth_it { cores() } else { 1 }
}

/// Runs `beside` on another thread while `main` runs on this one.
pub(crate) fn join<Main, Beside: Send>(
    main: impl FnOnce() -> Result<Main>,
    mut beside: impl FnMut() -> Result<Beside> + Send,
) -> Result<(Main, Beside)> {
    let (main, joined) = thread::scope(|scope| {
        let helper = thread::Builder::new().spawn_scoped(scope, &mut beside).ok();
        (
            main(),
            helper.map(|helper| {
                helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            }),
        )
    });
    // If the system refused to start the thread, run `beside` on this one.
    Ok((main?, joined.unwrap_or_else(beside)?))
}

/// Runs `work` on every job and returns the results in order. A failure stops all workers, and the
/// earliest job's error is the one returned.
pub(crate) fn map<Job: Sync, State, Output: Send>(
    jobs: &[Job],
    workers: usize,
    new_state: impl Fn() -> Result<State> + Sync,
    work: impl Fn(&mut State, &Job) -> Result<Output> + Sync,
) -> Result<Vec<Output>> {
    let next = AtomicUsize::new(0);
    let run = || {
        let mut state = None;
        let mut results = Vec::new();
        loop {
            let index = next.fetch_add(1, Relaxed);
            let Some(job) = jobs.get(index) else { return results };
            let result = match &mut state {
                Some(state) => work(state, job),
                None => new_state().and_then(|new| work(state.insert(new), job)),
            };
            if result.is_err() {
                next.store(jobs.len(), Relaxed);
            }
            results.push((index, result));
        }
    };
    let mut results = thread::scope(|scope| {
        // This thread works too, so a system that refuses more threads only slows us down.
        let helpers: Vec<_> = (1..workers.min(jobs.len()))
            .filter_map(|_| thread::Builder::new().spawn_scoped(scope, run).ok())
            .collect();
        let mut results = run();
        for helper in helpers {
            results.extend(helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        results
    });
    results.sort_unstable_by_key(|(index, _)| *index);
    results.into_iter().map(|(_, result)| result).collect()
}
