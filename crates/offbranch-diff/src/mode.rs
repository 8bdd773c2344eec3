/// The type of a file, as git records it in the mode.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Mode {
    /// A regular file, 100644.
    File,
    /// A file with the execute bit, 100755.
    Executable,
    /// A symbolic link, 120000. Its content is the target.
    Link,
    /// A submodule's commit, 160000.
    Gitlink,
}

impl Mode {
    /// The six octal digits that git writes.
    pub fn as_str(self) -> &'static str {
        match self {
            Mode::File => "100644",
            Mode::Executable => "100755",
            Mode::Link => "120000",
            Mode::Gitlink => "160000",
        }
    }

    /// Whether going from `self` to `other` changes more than the execute bit.
    pub fn differs_in_type(self, other: Mode) -> bool {
        let is_regular = |mode| matches!(mode, Mode::File | Mode::Executable);
        self != other && !(is_regular(self) && is_regular(other))
    }

    pub(crate) fn parse(digits: &[u8]) -> Option<Mode> {
        [Mode::File, Mode::Executable, Mode::Link, Mode::Gitlink]
            .into_iter()
            .find(|mode| mode.as_str().as_bytes() == digits.trim_ascii())
    }
}
