//! Putting the files of a tree in order, although it is read one level at a time.
//!
//! Files that follow each other with no directory between them form a run. No other name sorts into
//! the middle of a run, so ordering the runs by their first names orders all files.

pub(crate) struct Runs<File> {
    ended: Vec<Vec<File>>,
    open: Vec<File>,
}

impl<File> Default for Runs<File> {
    fn default() -> Self {
        Self { ended: Vec::new(), open: Vec::new() }
    }
}

impl<File> Runs<File> {
    pub(crate) fn push(&mut self, file: File) {
        self.open.push(file);
    }

    /// Makes room for `count` more files in this run.
    pub(crate) fn reserve(&mut self, count: usize) {
        self.open.reserve(count);
    }

    /// Ends the current run. Call this on meeting a subdirectory, and at the end of each directory.
    pub(crate) fn end_run(&mut self) {
        if !self.open.is_empty() {
            self.ended.push(std::mem::take(&mut self.open));
        }
    }

    pub(crate) fn append(&mut self, mut other: Self) {
        other.end_run();
        self.ended.extend(other.ended);
    }

    pub(crate) fn file_count(&self) -> usize {
        self.ended.iter().chain([&self.open]).map(Vec::len).sum()
    }

    /// Returns the runs in order, so that concatenating them gives all files sorted by `name`.
    pub(crate) fn sorted(mut self, name: fn(&File) -> &[u8]) -> Vec<Vec<File>> {
        self.end_run();
        self.ended.sort_by(|first, second| name(&first[0]).cmp(name(&second[0])));
        self.ended
    }
}
