//! Everything below a directory.

use std::fs::{self, FileType};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use bstr::BString;
use gix::objs::tree::EntryKind;

use super::ignore::{Rules, Verdict};
use super::{Source, Walker, locate};
use crate::content::{Content, Origin};
use crate::spec::name;
use crate::text::{as_bytes, shown_path};
use crate::{Error, ErrorKind, Result, Warning};

/// The state of one walk.
struct Descent<'a> {
    rules: Rules<'a>,
    /// The real paths of the directories that are being read, to notice a loop of links.
    open: Vec<PathBuf>,
}

impl Walker<'_> {
    /// Adds what is below the real path `root` under `name`.
    pub(super) fn add_directory(&mut self, root: PathBuf, name: BString) -> Result<()> {
        if !name.is_empty() {
            name::check(&name, EntryKind::Tree)?;
        }
        let mut descent = Descent { rules: self.exclusions.for_walk(&root, &name)?, open: vec![] };
        self.descend(&mut descent, &Origin::new(root, name.len()), &name, Verdict::Included)
    }

    fn descend(
        &mut self,
        descent: &mut Descent<'_>,
        origin: &Arc<Origin>,
        directory_name: &[u8],
        inherited: Verdict,
    ) -> Result<()> {
        let directory = origin.path_of(directory_name);
        let children = list(&directory)
            .map_err(|cause| Error::io("read", self.repo.relative(&directory), &cause))?;
        descent.rules.enter(&directory, directory_name)?;
        descent.open.push(directory);

        let mut files = 0;
        for (child, mut file_type) in children {
            let name = name::join(directory_name, as_bytes(&child));
            let follows = file_type.is_symlink() && self.settings.dereference;
            let is_directory = file_type.is_dir() || follows && origin.path_of(&name).is_dir();
            let verdict = descent.rules.judge(&name, is_directory, inherited);
            if verdict == Verdict::Excluded {
                continue;
            }
            let mut origin = Arc::clone(origin);
            if follows {
                (origin, file_type) = self.follow(descent, &origin.path_of(&name), &name)?;
            }

            if file_type.is_dir() {
                name::check_last(&name, EntryKind::Tree)?;
                self.descend(descent, &origin, &name, verdict)?;
            } else if file_type.is_file() || file_type.is_symlink() {
                let is_link = file_type.is_symlink();
                name::check_last(&name, if is_link { EntryKind::Link } else { EntryKind::Blob })?;
                self.push(Source { name, content: Content::Disk(origin), is_link })?;
                files += 1;
            } else {
                let path = shown_path(self.repo.relative(&origin.path_of(&name)));
                self.warnings.push(Warning::new(format!("skipped {path}: not a regular file")));
            }
        }
        descent.open.pop();
        descent.rules.leave();
        self.meter.advance(files, 0)
    }

    fn follow(
        &self,
        descent: &Descent<'_>,
        link: &Path,
        name: &[u8],
    ) -> Result<(Arc<Origin>, FileType)> {
        let (real, file_type) = locate::follow(self.repo, link)?;
        if descent.open.iter().any(|open| open.starts_with(&real)) {
            return Err(ErrorKind::BadSource
                .error(format!("the link {} makes a loop", shown_path(self.repo.relative(link))))
                .with_hint(locate::BAD_LINK_HINT));
        }
        Ok((Origin::new(real, name.len()), file_type))
    }
}

/// The children of `directory` in git's order, so that warnings and errors are repeatable.
fn list(directory: &Path) -> std::io::Result<Vec<(PathBuf, FileType)>> {
    let mut children = Vec::new();
    for child in fs::read_dir(directory)? {
        let child = child?;
        let name = child.file_name();
        if name != ".git" {
            children.push((PathBuf::from(name), child.file_type()?));
        }
    }
    children.sort_unstable_by(|(a, a_type), (b, b_type)| {
        gix::objs::tree::name_order(as_bytes(a), a_type.is_dir(), as_bytes(b), b_type.is_dir())
    });
    Ok(children)
}
