//! How long to pause after a lost race, and when to give up.

use std::time::Duration;

use super::Branch;
use super::destination::RefValues;
use crate::error::{ErrorKind, Result};
use crate::text::shown;

/// A server whose branch never stands still must not keep us for ever.
const MAX_LOST_RACES: u32 = 100;
/// How often a race may be lost to nobody that we can see, as it is when a replica lags.
const MAX_WITHOUT_WINNER: u32 = 4;
const FIRST_PAUSE: Duration = Duration::from_millis(100);
const LONGEST_PAUSE: Duration = Duration::from_secs(1);

pub(super) struct LostRaces<'a> {
    branch: &'a Branch,
    count: u32,
    /// How many in a row had no visible winner.
    without_winner: u32,
}

impl<'a> LostRaces<'a> {
    pub(super) fn new(branch: &'a Branch) -> Self {
        Self { branch, count: 0, without_winner: 0 }
    }

    /// Counts a lost race. On a disk, trying again costs nobody anything, and has no limit.
    pub(super) fn pause(&mut self) -> Result<()> {
        log::debug!("another writer has moved the branch or a tag first");
        if !self.branch.is_behind_network() {
            return Ok(());
        }
        self.count += 1;
        if self.count > MAX_LOST_RACES {
            let name = shown(&self.branch.name);
            return Err(ErrorKind::BranchMoved
                .error(format!("the branch {name} has moved {MAX_LOST_RACES} times meanwhile"))
                .with_hint("run again when fewer others are publishing"));
        }
        // Rivals that lost together should not all come back at the same moment.
        let longest = LONGEST_PAUSE.min(FIRST_PAUSE * self.count);
        self.branch.monitor().pause(longest.mul_f64(fastrand::f64()))
    }

    /// Waits longer, and in the end fails, for as long as the refs do not show who has won.
    pub(super) fn expect_a_winner(&mut self, before: &RefValues, now: &RefValues) -> Result<()> {
        let is_unexplained = before == now && self.branch.is_behind_network();
        self.without_winner = if is_unexplained { self.without_winner + 1 } else { 0 };
        match self.without_winner {
            0 => Ok(()),
            count @ 1..=MAX_WITHOUT_WINNER => self.branch.monitor().pause(FIRST_PAUSE * (1 << count)),
            _ => Err(ErrorKind::Refused
                .error(format!(
                    "{}: upload-pack and receive-pack disagree on where {} or a tag is",
                    self.branch.url().unwrap_or_default(),
                    shown(&self.branch.name)
                ))
                .with_hint("check uploadpack.hideRefs and receive.hideRefs on the server, or choose another name")),
        }
    }
}
