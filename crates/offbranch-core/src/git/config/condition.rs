//! The conditions of `includeIf`.

use std::path::{Path, PathBuf};

use bstr::{BString, ByteSlice};
use gix::glob::wildmatch;
use gix::glob::wildmatch::Mode;

use crate::environment::Environment;
use crate::sys;

/// The facts about the repository that an `includeIf` condition can test.
#[derive(Clone, Copy)]
pub(crate) struct IncludeContext<'a> {
    pub(crate) git_dir: &'a Path,
    /// The git directory by the path that the user took, which may lead through symbolic links.
    pub(crate) git_dir_as_reached: &'a Path,
    pub(crate) work_tree: Option<&'a Path>,
    /// The short name of the checked-out branch.
    pub(crate) branch: Option<&'a [u8]>,
}

pub(super) struct Conditions<'a> {
    pub(super) place: Option<IncludeContext<'a>>,
    pub(super) env: &'a Environment,
    pub(super) remote_urls: Vec<BString>,
}

impl Conditions<'_> {
    /// Whether `condition`, which stands in the configuration file `file`, is true. As in git, an
    /// unknown condition is false.
    pub(super) fn holds(&self, condition: &[u8], file: Option<&Path>) -> bool {
        if let Some(pattern) = condition.strip_prefix(b"hasconfig:remote.*.url:") {
            return self.remote_urls.iter().any(|url| matches(pattern, url, Mode::empty()));
        }
        let (Some(place), Some((kind, pattern))) = (self.place, condition.split_once_str(":"))
        else {
            return false;
        };
        let (kind, case) = match kind.strip_suffix(b"/i") {
            Some(kind) => (kind, Mode::IGNORE_CASE),
            None => (kind, Mode::empty()),
        };
        let covers = |path: &Path| {
            path_pattern(pattern, file, self.env)
                .is_some_and(|pattern| matches(&pattern, &sys::path_bytes(path), case))
        };
        match kind {
            b"gitdir" => covers(place.git_dir) || covers(place.git_dir_as_reached),
            b"worktree" => place.work_tree.is_some_and(covers),
            b"onbranch" if case.is_empty() => {
                place.branch.is_some_and(|branch| matches(&with_all_below(pattern), branch, case))
            }
            _ => false,
        }
    }
}

fn path_pattern(pattern: &[u8], file: Option<&Path>, env: &Environment) -> Option<Vec<u8>> {
    let below = |directory: PathBuf, rest: &[u8]| {
        let directory = sys::path_bytes(&directory);
        [directory.strip_suffix(b"/").unwrap_or(&directory), b"/", rest].concat()
    };
    let pattern = match pattern {
        [b'~', b'/', rest @ ..] => below(sys::real_path(&env.home()?).ok()?, rest),
        _ if pattern.starts_with(b"~") || pattern.starts_with(b"%(prefix)/") => {
            sys::path_bytes(&env.expand_path(pattern)?).into_owned()
        }
        [b'.', b'/', rest @ ..] => {
            let directory = sys::path_bytes(sys::real_path(file?).ok()?.parent()?).into_owned();
            [&literal(&directory), &b"/"[..], rest].concat()
        }
        _ if pattern.starts_with(b"/") || sys::drive_length(pattern) > 0 => pattern.to_vec(),
        _ => [b"**/", pattern].concat(),
    };
    Some(with_all_below(&pattern))
}

/// Escapes `text`, so that as a pattern it matches only itself.
fn literal(text: &[u8]) -> Vec<u8> {
    let escape = |byte: &u8| br"*?[\".contains(byte).then_some(b'\\');
    text.iter().flat_map(|byte| escape(byte).into_iter().chain([*byte])).collect()
}

fn with_all_below(pattern: &[u8]) -> Vec<u8> {
    [pattern, if pattern.ends_with(b"/") { b"**" } else { b"" }].concat()
}

fn matches(pattern: &[u8], text: &[u8], case: Mode) -> bool {
    wildmatch(pattern.as_bstr(), text.as_bstr(), case | Mode::NO_MATCH_SLASH_LITERAL)
}
