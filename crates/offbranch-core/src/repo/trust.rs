//! `safe.directory` from `git -c` and `GIT_CONFIG_COUNT`. gix takes it only from files.

use std::env;
use std::os::unix::ffi::OsStringExt;
use std::path::Path;

use bstr::{BString, ByteSlice};

use crate::text::as_path;

const KEY: &str = "safe.directory";

/// Whether the environment vouches for the repository. `settings` are those of `git -c`.
pub(super) fn is_granted(git_dir: &Path, settings: &[BString]) -> bool {
    let count = env::var("GIT_CONFIG_COUNT").ok().and_then(|count| count.parse().ok());
    let counted = (0..count.unwrap_or(0u32)).map_while(|index| {
        let part =
            |name| env::var_os(format!("GIT_CONFIG_{name}_{index}")).map(OsStringExt::into_vec);
        part("KEY").zip(part("VALUE"))
    });
    let given = settings.iter().filter_map(|setting| setting.split_once_str("="));
    let root = git_dir.parent().filter(|_| git_dir.ends_with(".git")).unwrap_or(git_dir);
    counted
        .chain(given.map(|(key, value)| (key.to_vec(), value.to_vec())))
        .filter(|(key, _)| key.eq_ignore_ascii_case(KEY.as_bytes()))
        // An empty value takes back those before it.
        .fold(false, |is_granted, (_, value)| {
            !value.is_empty() && (is_granted || covers(&value, root))
        })
}

fn covers(pattern: &[u8], root: &Path) -> bool {
    let real = |path| {
        Some(as_path(path)).filter(|it| it.is_absolute() || path == b".")?.canonicalize().ok()
    };
    match pattern.strip_suffix(b"*") {
        Some([]) => true,
        Some(parent @ [.., b'/']) => real(parent).is_some_and(|parent| root.starts_with(parent)),
        _ => real(pattern).is_some_and(|path| path == root),
    }
}
