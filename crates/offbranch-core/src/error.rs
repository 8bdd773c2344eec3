//! The one error type, and the helpers that word its messages.

use std::collections::TryReserveError;
use std::fmt::{self, Display, Write};
use std::io;
use std::panic::AssertUnwindSafe;
use std::path::Path;

use crate::text::{edit_distance, escaped, shown, shown_path};
use crate::warning::{Warning, WarningKind};

const CORRUPT_HINT: &str = "run 'git fsck' to see what is damaged";

pub(crate) type AnyError = Box<dyn std::error::Error + Send + Sync>;

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A failure: what went wrong, and what to do next. The branch has not moved, unless the commit
/// [may have landed](Self::may_have_landed).
///
/// If the system refused something, [`source`](std::error::Error::source) is that [`io::Error`], and
/// if a closure of yours failed, it is that error. The text leaves the source out, unless it is
/// formatted with `{:#}`. Either way its control characters are escaped, so it is safe to print.
#[derive(Debug)]
pub struct Error(Box<Details>);

#[derive(Debug)]
struct Details {
    kind: ErrorKind,
    message: String,
    hint: Option<String>,
    line: Option<usize>,
    symptom: Option<Symptom>,
    /// The underlying error. It is only ever read, so a panic cannot leave it half changed.
    source: Option<AssertUnwindSafe<AnyError>>,
    /// The part of `message` that repeats the source.
    said_by_source: String,
    warnings: Vec<Warning>,
}

/// The cause of an error, for internal code that must decide what to try next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(not(feature = "push"), expect(dead_code))]
pub(crate) enum Symptom {
    /// Another writer has moved a ref first, and we have moved nothing.
    LostRace,
    /// A push went out, and the server may have acted on it.
    MayHaveLanded,
    /// The server says, as far as it will admit, that it has no such repository.
    NoRepository,
    /// The server asks us to come back later, and has nothing against the request.
    Busy,
    /// The connection has stalled, which says nothing about the request.
    Stalled,
    /// The server does not allow the filter of a fetch.
    RefusedFilter,
    /// The server finds that a pack relies on objects which its refs do not reach.
    MissingObjects,
}

/// The cause of an [`Error`], for programs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// No repository was found, or it cannot be opened.
    NoRepository,
    /// The repository has a format or setting that cannot be honoured.
    UnsupportedRepository,
    /// An object, a ref or the index cannot be read.
    Corrupt,
    /// A configuration value is invalid.
    Config,
    /// An option has a bad value, or conflicts with another.
    Usage,
    /// A path does not exist.
    MissingFile,
    /// A path is a device or a socket, or a link that cannot be followed.
    BadSource,
    /// A file's name on the branch is missing, or one that git refuses.
    BadName,
    /// A list of entries cannot be read.
    BadList,
    /// The entries yield no file.
    NoFiles,
    /// A file changed while it was being read, or after it was planned.
    SourceChanged,
    /// A required filter or a conversion failed.
    Filter,
    /// A branch or tag name is invalid, or collides with another ref.
    BadRef,
    /// A worktree is using the branch.
    CheckedOut,
    /// The remote-tracking branch is missing, ambiguous or diverged.
    Remote,
    /// The tag exists and points elsewhere.
    TagExists,
    /// A ref's lock file was not released in time.
    Locked,
    /// Another writer moved the branch, and the plan cannot be redone on the new tip.
    BranchMoved,
    /// There is no message.
    NoMessage,
    /// The message cannot be committed.
    BadMessage,
    /// The author or committer cannot be settled.
    Identity,
    /// A date does not parse.
    BadDate,
    /// The edited text of a review is broken; see [`Error::line`].
    BadEdit,
    /// A hook refused the commit.
    Hook,
    /// The commit could not be signed.
    Signing,
    /// Input exceeds a documented limit.
    Limit,
    /// Reading or writing failed.
    Io,
    /// The progress callback asked to stop.
    Cancelled,
    /// The remote cannot be reached, or its reply is damaged.
    Network,
    /// The remote does not accept the credentials, or there are none.
    Authentication,
    /// The remote refuses the push. The message has its words.
    Refused,
    /// The remote may have taken the commit, and could not be asked.
    ResultUnknown,
    /// A file cannot be updated, or its new content could not be made.
    Update,
    /// A file cannot be stored in Git LFS.
    Lfs,
    /// The run would delete what the branch protects, or the list of that cannot be read.
    Protected,
    /// A file is not as the run needs it: it has changed since, or exists and must not be overwritten.
    Conflict,
    /// A strict run has stopped before it wrote anything; see [`Error::warnings`].
    Strict,
}

impl ErrorKind {
    /// A stable name, such as `offbranch::missing_file`.
    pub fn code(self) -> &'static str {
        match self {
            Self::NoRepository => "offbranch::no_repository",
            Self::UnsupportedRepository => "offbranch::unsupported_repository",
            Self::Corrupt => "offbranch::corrupt",
            Self::Config => "offbranch::config",
            Self::Usage => "offbranch::usage",
            Self::MissingFile => "offbranch::missing_file",
            Self::BadSource => "offbranch::bad_source",
            Self::BadName => "offbranch::bad_name",
            Self::BadList => "offbranch::bad_list",
            Self::NoFiles => "offbranch::no_files",
            Self::SourceChanged => "offbranch::source_changed",
            Self::Filter => "offbranch::filter",
            Self::BadRef => "offbranch::bad_ref",
            Self::CheckedOut => "offbranch::checked_out",
            Self::Remote => "offbranch::remote",
            Self::TagExists => "offbranch::tag_exists",
            Self::Locked => "offbranch::locked",
            Self::BranchMoved => "offbranch::branch_moved",
            Self::NoMessage => "offbranch::no_message",
            Self::BadMessage => "offbranch::bad_message",
            Self::Identity => "offbranch::identity",
            Self::BadDate => "offbranch::bad_date",
            Self::BadEdit => "offbranch::bad_edit",
            Self::Hook => "offbranch::hook",
            Self::Signing => "offbranch::signing",
            Self::Limit => "offbranch::limit",
            Self::Io => "offbranch::io",
            Self::Cancelled => "offbranch::cancelled",
            Self::Network => "offbranch::network",
            Self::Authentication => "offbranch::authentication",
            Self::Refused => "offbranch::refused",
            Self::ResultUnknown => "offbranch::result_unknown",
            Self::Update => "offbranch::update",
            Self::Lfs => "offbranch::lfs",
            Self::Protected => "offbranch::protected",
            Self::Conflict => "offbranch::conflict",
            Self::Strict => "offbranch::strict",
        }
    }

    pub(crate) fn error(self, message: impl Into<String>) -> Error {
        Error(Box::new(Details {
            kind: self,
            message: message.into(),
            hint: None,
            line: None,
            symptom: None,
            source: None,
            said_by_source: String::new(),
            warnings: Vec::new(),
        }))
    }

    /// An error that ends in `cause` and all that caused that.
    pub(crate) fn caused_by(
        self,
        what: impl Display,
        cause: &(dyn std::error::Error + 'static),
    ) -> Error {
        let mut message = what.to_string();
        let mut source = None;
        for cause in std::iter::successors(Some(cause), |cause| cause.source()) {
            source = source.or_else(|| Some((copy_of(cause.downcast_ref()?), message.len())));
            let cause = escaped(cause.to_string().as_bytes());
            if !message.contains(&cause) {
                let _ = write!(message, ": {cause}");
            }
        }
        match source {
            Some((source, start)) => self.error(message).with_source(source.into(), start),
            None => self.error(message),
        }
    }

    /// An error whose source is one of the embedder's.
    pub(crate) fn wrapping(self, what: &str, source: AnyError) -> Error {
        self.caused_by(what, &*source).with_source(source, what.len())
    }
}

impl Error {
    /// The cause.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The next step, worded for users of the `offbranch` command.
    pub fn hint(&self) -> Option<&str> {
        self.0.hint.as_deref()
    }

    /// The offending line of an edited review, counted from 1.
    pub fn line(&self) -> Option<usize> {
        self.0.line
    }

    /// The warnings that have stopped a [strict](crate::Draft::strict) run. Other errors have none.
    pub fn warnings(&self) -> &[Warning] {
        &self.0.warnings
    }

    pub(crate) fn with_warnings(mut self, warnings: Vec<Warning>) -> Self {
        self.0.warnings = warnings;
        self
    }

    /// Whether a push went out whose fate is not known: the kind is [`ErrorKind::ResultUnknown`], or
    /// the push was cancelled on its way. Otherwise the branch has not moved.
    pub fn may_have_landed(&self) -> bool {
        self.shows(Symptom::MayHaveLanded)
    }

    /// The message repeats `source` from `start` on.
    fn with_source(mut self, source: AnyError, start: usize) -> Self {
        self.0.said_by_source = self.0.message[start..].into();
        self.0.source = Some(AssertUnwindSafe(source));
        self
    }

    pub(crate) fn with_hint(mut self, hint: impl Into<String>) -> Self {
        self.0.hint = Some(hint.into());
        self
    }

    /// The one way to say that an attempt must start again, on the new tip.
    pub(crate) fn lost_race() -> Self {
        ErrorKind::BranchMoved
            .error("the branch has moved while it was being read")
            .with_hint("look at its new tip, then run again")
            .with_symptom(Some(Symptom::LostRace))
    }

    pub(crate) fn is_lost_race(&self) -> bool {
        self.shows(Symptom::LostRace)
    }

    pub(crate) fn shows(&self, symptom: Symptom) -> bool {
        self.0.symptom == Some(symptom)
    }

    pub(crate) fn with_symptom(mut self, symptom: Option<Symptom>) -> Self {
        self.0.symptom = symptom.or(self.0.symptom);
        self
    }

    /// Says where the bad input came from.
    pub(crate) fn at(self, place: impl Display) -> Self {
        self.map_message(|message| format!("{place}: {message}"))
    }

    pub(crate) fn map_message(mut self, change: impl FnOnce(&str) -> String) -> Self {
        self.0.message = change(&self.0.message);
        self
    }

    pub(crate) fn with_kind(mut self, kind: ErrorKind) -> Self {
        self.0.kind = kind;
        self
    }

    /// Builds the error for something in the repository that is missing or damaged.
    pub(crate) fn corrupt(what: impl Display, reason: impl Display) -> Self {
        ErrorKind::Corrupt.error(format!("cannot read {what}: {reason}")).with_hint(CORRUPT_HINT)
    }

    /// Blames a line of the edited review.
    pub(crate) fn in_edit(mut self, line: usize) -> Self {
        self.0.kind = ErrorKind::BadEdit;
        self.0.line = Some(line);
        self.at(format_args!("line {line}"))
    }

    /// Builds the error for a failed file operation, with the message "cannot `verb` `path`".
    pub(crate) fn io(verb: &str, path: &Path, cause: &io::Error) -> Self {
        let hint = io_hint(cause.kind());
        let what = format!("cannot {verb} {}", shown_path(path));
        ErrorKind::Io.caused_by(what, cause).with_hint(hint)
    }

    /// Builds the error for a failed write to a writer that the caller supplied.
    pub(crate) fn output(cause: io::Error) -> Self {
        ErrorKind::Io.caused_by("cannot write the output", &cause).with_hint("check where it goes")
    }

    /// Like [`Error::io`], for a path that the user named.
    pub(crate) fn unreadable(path: &Path, cause: &io::Error) -> Self {
        match cause.kind() {
            io::ErrorKind::NotFound | io::ErrorKind::NotADirectory => ErrorKind::MissingFile
                .error(format!("{} does not exist", shown_path(path)))
                .with_hint("check the spelling; paths start at the current directory"),
            _ => Self::io("read", path, cause),
        }
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Details { message, said_by_source, .. } = &*self.0;
        let parts = message.rsplit_once(said_by_source).filter(|_| !f.alternate());
        let (before, after) = parts.unwrap_or((message, ""));
        write!(f, "{before}{after}")
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.0.source.as_ref().map(|source| &*source.0 as _)
    }
}

impl std::str::FromStr for WarningKind {
    type Err = Error;

    /// Parses a warning's [code](WarningKind::code), with or without the prefix `offbranch::`.
    ///
    /// # Errors
    ///
    /// Fails if no kind of warning has this code. The error's hint suggests the nearest code.
    fn from_str(code: &str) -> Result<Self> {
        let short = |code| str::trim_start_matches(code, "offbranch::");
        let kinds = || Self::ALL.iter().map(|kind| (*kind, short(kind.code())));
        let typed = short(code);
        if let Some((kind, _)) = kinds().find(|(_, known)| *known == typed) {
            return Ok(kind);
        }
        let start = typed.as_bytes().get(..64).unwrap_or(typed.as_bytes());
        let nearest = kinds().map(|it| it.1).min_by_key(|it| edit_distance(start, it.as_bytes()));
        let hint = format!(
            "did you mean {}? --json shows the code of each warning",
            nearest.unwrap_or_default()
        );
        Err(usage(format!("there is no kind of warning {}", shown(code.as_bytes())), &hint))
    }
}

fn io_hint(kind: io::ErrorKind) -> &'static str {
    match kind {
        io::ErrorKind::PermissionDenied => "check its permissions and those of its directory",
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => "free some disk space",
        io::ErrorKind::FileTooLarge => "raise the limit on file size (ulimit -f)",
        io::ErrorKind::ReadOnlyFilesystem => "use a writable copy of the repository",
        io::ErrorKind::OutOfMemory => "allow more memory, or try --no-filters",
        _ => "check the path and the disk, then run again",
    }
}

fn copy_of(cause: &io::Error) -> io::Error {
    match cause.raw_os_error() {
        Some(code) => io::Error::from_raw_os_error(code),
        None => io::Error::new(cause.kind(), cause.to_string()),
    }
}

pub(crate) fn usage(message: impl Into<String>, hint: &str) -> Error {
    ErrorKind::Usage.error(message).with_hint(hint)
}

/// Adds context to what fails when the repository is read.
pub(crate) trait Reading<T> {
    fn reading(self, what: impl Display) -> Result<T>;
}

impl<T, E: std::error::Error + 'static> Reading<T> for std::result::Result<T, E> {
    fn reading(self, what: impl Display) -> Result<T> {
        self.map_err(|cause| {
            let error = ErrorKind::Corrupt.caused_by(format_args!("cannot read {what}"), &cause);
            let mut causes =
                std::iter::successors(Some(&cause as &dyn std::error::Error), |it| it.source());
            if causes.any(|it| {
                it.is::<TryReserveError>()
                    || it
                        .downcast_ref::<gix::Error>()
                        .is_some_and(gix::Error::is_resource_exhausted)
            }) {
                return error
                    .with_kind(ErrorKind::Io)
                    .with_hint(io_hint(io::ErrorKind::OutOfMemory));
            }
            // Damage is for `git fsck` to find. A refusal by the system is not.
            let source = error.0.source.as_ref().and_then(|it| it.downcast_ref::<io::Error>());
            match source.filter(|source| source.raw_os_error().is_some()) {
                Some(source) => {
                    let hint = io_hint(source.kind());
                    error.with_kind(ErrorKind::Io).with_hint(hint)
                }
                None => error.with_hint(CORRUPT_HINT),
            }
        })
    }
}
