//! Makes threads that publish to the same branch take turns. If they raced, each publish would be
//! built several times, and the commits that lost would be left behind.

use std::collections::HashMap;
use std::sync::{Condvar, Mutex, PoisonError};
use std::thread::{self, ThreadId};
use std::time::Duration;

use bstr::BString;

use crate::error::Result;
use crate::parallel::lock;
use crate::progress::Monitor;

const POLL_INTERVAL: Duration = Duration::from_millis(20);

#[derive(Default)]
pub(crate) struct Queues {
    state: Mutex<State>,
    turn_ended: Condvar,
}

/// A point in time, measured as the number of turns that had ended by then.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Moment(u64);

#[derive(Default)]
struct State {
    now: Moment,
    holders: HashMap<BString, ThreadId>,
    last_ended: HashMap<BString, Moment>,
}

/// A thread's exclusive turn at a branch, which ends when this value is dropped.
pub(crate) struct Turn<'a> {
    queues: &'a Queues,
    key: BString,
    /// Whether this thread already held the turn, which happens when a callback publishes too.
    is_nested: bool,
}

impl Queues {
    pub(crate) fn now(&self) -> Moment {
        lock(&self.state).now
    }

    pub(crate) fn wait(&self, key: BString, monitor: &Monitor) -> Result<Turn<'_>> {
        let us = thread::current().id();
        loop {
            let mut state = lock(&self.state);
            let holder = state.holders.get(&key).copied();
            if holder.is_none_or(|holder| holder == us) {
                state.holders.insert(key.clone(), us);
                return Ok(Turn { queues: self, key, is_nested: holder.is_some() });
            }
            drop(
                self.turn_ended
                    .wait_timeout(state, POLL_INTERVAL)
                    .unwrap_or_else(PoisonError::into_inner),
            );
            monitor.check_cancelled()?;
        }
    }
}

impl Turn<'_> {
    /// Whether another turn for the same key has ended since `moment`.
    pub(crate) fn follows_one_since(&self, moment: Moment) -> bool {
        lock(&self.queues.state).last_ended.get(&self.key).is_some_and(|ended| *ended > moment)
    }
}

impl Drop for Turn<'_> {
    fn drop(&mut self) {
        let state = &mut *lock(&self.queues.state);
        state.now.0 += 1;
        state.last_ended.insert(self.key.clone(), state.now);
        if !self.is_nested {
            state.holders.remove(&self.key);
            self.queues.turn_ended.notify_all();
        }
    }
}
