//! The say that the new tree's own `.gitattributes` files have over line ends.

use super::{Step, TreeBuilder};
use crate::error::Result;

pub(super) struct LineEnds;

impl Step for LineEnds {
    fn apply(&self, tree: &mut TreeBuilder<'_>) -> Result<()> {
        let hashed = &tree.job.hashed;
        if !hashed.has_converted_line_ends() {
            return Ok(());
        }
        let (unconverted, warning) = hashed.unconverted_under(&tree.attribute_files()?)?;
        tree.about_content.extend(warning);
        tree.add(unconverted)
    }
}
