//! `--debug`: the library's log on stderr.

use std::time::Instant;

use log::{LevelFilter, Log, Metadata, Record};

use crate::console;

struct Logger {
    start: Instant,
}

pub(crate) fn switch_on() {
    if log::set_logger(Box::leak(Box::new(Logger { start: Instant::now() }))).is_ok() {
        log::set_max_level(LevelFilter::Debug);
    }
    let system = std::env::consts::OS;
    let processor = std::env::consts::ARCH;
    log::debug!("offbranch {} on {system} {processor}", env!("CARGO_PKG_VERSION"));
}

impl Log for Logger {
    /// Lets only our own events through. The HTTP client logs whole URLs, which may hold a secret.
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        metadata.target().starts_with("offbranch")
    }

    fn log(&self, record: &Record<'_>) {
        if self.enabled(record.metadata()) {
            let text = console::escaped(record.args().to_string().as_bytes());
            console::note(&format!("debug: {:7.3} s  {text}", self.start.elapsed().as_secs_f64()));
        }
    }

    fn flush(&self) {}
}
