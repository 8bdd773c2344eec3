//! The progress bar, which appears on a terminal once work has taken half a second.

use std::io::IsTerminal;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{HumanBytes, ProgressBar, ProgressStyle};
use offbranch_core::{Phase, Progress};

const PATIENCE: Duration = Duration::from_millis(500);

/// The progress bar. It holds `None`, and does nothing, if it is not wanted or there is no terminal.
#[derive(Clone)]
pub(crate) struct Bar(Option<Arc<Mutex<State>>>);

struct State {
    start: Instant,
    is_hidden: bool,
    drawn: Option<(Phase, ProgressBar)>,
}

impl Bar {
    pub(crate) fn new(is_wanted: bool) -> Self {
        let state =
            || Arc::new(Mutex::new(State { start: Instant::now(), is_hidden: false, drawn: None }));
        Self((is_wanted && std::io::stderr().is_terminal()).then(state))
    }

    /// Runs `work`, and leaves the terminal clean.
    pub(crate) fn during<T>(&self, work: impl FnOnce() -> T) -> T {
        let result = work();
        self.clear();
        result
    }

    /// Takes the bar off the screen until its next update.
    pub(crate) fn clear(&self) {
        self.with_state(State::clear);
    }

    /// Restarts the clock, so that time spent in the editor does not count as slow work.
    pub(crate) fn restart(&self) {
        self.with_state(|state| state.start = Instant::now());
    }

    /// Draws nothing from now on.
    pub(crate) fn hide(&self) {
        self.with_state(|state| state.is_hidden = true);
    }

    pub(crate) fn update(&self, progress: Progress) {
        self.with_state(|state| state.update(progress));
    }

    fn with_state(&self, change: impl FnOnce(&mut State)) {
        if let Some(state) = &self.0 {
            change(&mut state.lock().unwrap_or_else(PoisonError::into_inner));
        }
    }
}

impl State {
    fn update(&mut self, progress: Progress) {
        // Fetching and hashing run at the same time. The bar shows the hashing until that is done.
        let is_hashing = |(phase, bar): &(Phase, ProgressBar)| {
            *phase == Phase::Hashing && Some(bar.position()) < bar.length()
        };
        if matches!(progress.phase, Phase::Fetching | Phase::Waiting)
            && self.drawn.as_ref().is_some_and(is_hashing)
        {
            return;
        }
        if self.drawn.as_ref().is_some_and(|(phase, _)| *phase != progress.phase) {
            self.clear();
        }
        let label = match progress.phase {
            _ if self.is_hidden || self.start.elapsed() < PATIENCE => return,
            Phase::Walking => "Listing files",
            Phase::Hashing => "Hashing files",
            Phase::Searching => "Searching commits",
            Phase::Writing => "Writing objects",
            Phase::Fetching => "Fetching",
            Phase::Sending => "Sending",
            _ => return,
        };
        let (_, bar) = self.drawn.get_or_insert_with(|| (progress.phase, new_bar(label, progress)));
        bar.set_position(progress.done.max(bar.position()));
        if progress.bytes > 0 {
            bar.set_message(HumanBytes(progress.bytes).to_string());
        }
    }

    fn clear(&mut self) {
        if let Some((_, bar)) = self.drawn.take() {
            bar.finish_and_clear();
        }
    }
}

fn new_bar(label: &'static str, progress: Progress) -> ProgressBar {
    let counts_bytes = matches!(progress.phase, Phase::Fetching | Phase::Sending);
    let (bar, template) = match progress.total {
        Some(total) if counts_bytes => {
            (ProgressBar::new(total), "{prefix} [{bar:30}] {bytes}/{total_bytes}")
        }
        None if counts_bytes => (ProgressBar::no_length(), "{prefix} {bytes}"),
        Some(total) => (ProgressBar::new(total), "{prefix} [{bar:30}] {pos}/{len} {msg}"),
        None => (ProgressBar::no_length(), "{prefix} {pos} {msg}"),
    };
    let style =
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    bar.with_style(style.progress_chars("=> ")).with_prefix(label)
}
