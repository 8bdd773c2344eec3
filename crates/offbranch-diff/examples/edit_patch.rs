//! Renders a diff, edits it as a person would, and prints the file that it then gives.

use offbranch_diff::{Error, FileDiff, Mode, Version, parse};

fn main() -> Result<(), Error> {
    let (old, new) = (b"one\ntwo\n", b"one\n2\n");
    let [before, after] = [&old[..], new].map(|content| Some(Version::new(Mode::File, content)));
    let mut patch = Vec::new();
    FileDiff::new(b"list", before, after).render(&mut patch);

    // The counts in the `@@` line are now wrong, which does not matter.
    patch.extend_from_slice(b"+three\n");
    for section in parse(&patch)? {
        print!("{}", String::from_utf8_lossy(&section.apply(old)?));
    }
    Ok(())
}
