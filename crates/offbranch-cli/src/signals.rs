//! Deferring signals until locks and temporary files are cleaned up.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};

use signal_hook::consts::SIGABRT;
use signal_hook::flag;

use crate::{failure, platform};

#[derive(Clone)]
pub(crate) struct Signals {
    /// The last signal from the keyboard, or 0. It may have been meant for the editor or the pager.
    keyboard: Arc<AtomicUsize>,
    /// The last signal that asked us to end, or 0.
    termination: Arc<AtomicUsize>,
    are_fatal: Arc<AtomicBool>,
}

impl Signals {
    pub(crate) fn new() -> Self {
        for &signal in platform::HARMLESS_SIGNALS {
            let _ = flag::register(signal, Arc::default());
        }
        // Rust aborts after a failed allocation. Scripts expect our own exit code for an error.
        let always = Arc::new(AtomicBool::new(true));
        let _ = flag::register_conditional_shutdown(SIGABRT, failure::ERROR.into(), always);
        Self { keyboard: Arc::default(), termination: Arc::default(), are_fatal: Arc::default() }
    }

    /// Installs signal handlers, so that from now on a signal only asks the work to stop.
    pub(crate) fn defer(&self) {
        let ignored = platform::ignored_signals();
        let Self { keyboard, termination, are_fatal } = self;
        let slots = (platform::KEYBOARD_SIGNALS.iter().map(|&signal| (signal, keyboard)))
            .chain(platform::TERMINATION_SIGNALS.iter().map(|&signal| (signal, termination)));
        for (signal, slot) in slots.filter(|(signal, _)| ignored & (1 << (signal - 1)) == 0) {
            // Errors are ignored. Without a handler the branch is still safe; only the clean-up is lost.
            let _ = flag::register_conditional_default(signal, Arc::clone(are_fatal));
            let _ = flag::register_usize(signal, Arc::clone(slot), signal as usize);
        }
    }

    /// Lets a signal end the process while `blocking` runs.
    pub(crate) fn undeferred<T>(&self, blocking: impl FnOnce() -> T) -> T {
        self.are_fatal.store(true, SeqCst);
        self.die_if_pending();
        let result = blocking();
        self.are_fatal.store(false, SeqCst);
        result
    }

    pub(crate) fn flow(&self) -> ControlFlow<()> {
        self.pending().map_or(ControlFlow::Continue(()), |_| ControlFlow::Break(()))
    }

    pub(crate) fn is_terminated(&self) -> bool {
        self.termination.load(SeqCst) != 0
    }

    pub(crate) fn forget_keyboard(&self) {
        self.keyboard.store(0, SeqCst);
    }

    /// Ends the process by the signal itself, which is what tells a shell to stop its script.
    pub(crate) fn die_if_pending(&self) {
        if let Some(signal) = self.pending() {
            let _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    }

    fn pending(&self) -> Option<i32> {
        [&self.termination, &self.keyboard]
            .map(|slot| slot.load(SeqCst) as i32)
            .into_iter()
            .find(|signal| *signal != 0)
    }
}
