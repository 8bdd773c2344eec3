//! The kinds of warning, and their stable names.

/// The category of a [`Warning`](crate::Warning), for programs to match on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum WarningKind {
    /// A new file is over 100 MiB, which GitHub refuses.
    LargeFile,
    /// A new link is absolute, or points above the root of the branch.
    EscapingLink,
    /// A new link leads nowhere, or the commit deletes what a link beside it points to.
    BrokenLink,
    /// The commit deletes a file that a host or a tool needs, such as `CNAME` or `index.yaml`.
    DeletesPagesFile,
    /// Amending deletes files that were not given again.
    AmendDeletes,
    /// Starting the branch anew loses files outside the directory that is replaced.
    RestartDeletes,
    /// A walk met a submodule that is not checked out, or a gap in a sparse checkout.
    IncompleteCheckout,
    /// A directory that was named yields no file.
    EmptyDirectory,
    /// A walk skipped a socket, a pipe or a device.
    SpecialFile,
    /// A pattern or a pathspec matches nothing, and was probably meant to.
    UnmatchedPattern,
    /// A file is removed although it is to be kept.
    KeptAndRemoved,
    /// Keeping some files has no effect, since all stay.
    KeepWithoutEffect,
    /// A name from a list starts or ends with a blank, or is not UTF-8.
    OddName,
    /// Line ends were converted, as `core.safecrlf` reports.
    LineEnds,
    /// A filter failed or was not run, so a file is stored unfiltered.
    Filter,
    /// A file is an LFS pointer, and the branch does not mark it as one.
    LfsPointer,
    /// A file is stored as it is, although the branch marks it for LFS.
    LfsBypassed,
    /// An expression for build stamps took too long, so a file counts as changed.
    SlowExpression,
    /// No name or email is configured, so the system's are used.
    NoIdentity,
    /// A date can be read in two ways.
    AmbiguousDate,
    /// The message or a name is not UTF-8.
    NotUtf8,
    /// A `trailer.*` setting is wrong, or its command failed.
    Trailer,
    /// The `Source-commit` trailer cannot be recorded or followed.
    SourceCommit,
    /// The review deleted the whole diff, so the files are committed as given.
    DiffDeleted,
    /// A hook is not executable, or failed after the commit.
    Hook,
    /// A note stays on the commit that is amended.
    NoteLeftBehind,
    /// A new branch's name looks like that of another ref.
    MisleadingBranchName,
    /// The local branch is behind its remote-tracking branch, or has diverged from it.
    OutOfStep,
    /// The branch may exist on the remote, and this clone would not know.
    NotFetched,
    /// A push ignores the commits of the local branch of the same name.
    UnpushedCommits,
    /// The sources have moved on since this checkout, so nothing is published.
    Superseded,
    /// The branch has moved, and the tags have not.
    TagsNotSet,
    /// The repository has moved to another URL.
    Redirected,
    /// Credentials travel without encryption, or a certificate is not verified.
    Insecure,
    /// The remote is a path, so no hook runs there or sees the push options.
    ReceiveHooksSkipped,
    /// A file of settings or rules cannot be read, and is ignored.
    UnreadableSettings,
    /// The repository has more packs than `gc.autoPackLimit`.
    ManyPacks,
    /// A file stays as it is stored, although its LFS attribute changes.
    LfsRuleChanged,
    /// The branch exists, so the commit to start from has no effect, and no file changes.
    StartIgnored,
    /// A file is updated, so giving or removing it as well has no effect.
    UpdateOverrides,
    /// A protected path stays as it is, although the run seems meant to change it.
    Protected,
    /// A whole new tree deletes directories that held more files than it has.
    DeletesDirectories,
    /// Pruning by age cannot tell an age, now or later, since the history is dropped or out of reach.
    NeverExpires,
    /// An option does not act in this kind of run.
    OptionWithoutEffect,
    /// Overwriting is forbidden, and the commit deletes a file that no option names.
    DeletesReleasedFile,
    /// A file on the sources' branch has changed since this checkout, and the commit replaces it.
    OverwritesNewerChange,
    /// The pages land one level too deep, as with `site` in place of `site:.`.
    NestedSite,
    /// A copy brings paths that its commit protects, and the new tree does not.
    UnprotectedCopy,
    /// A listed version, an alias or the redirect no longer leads to the right files.
    BrokenVersions,
    /// An alias is gone although no option names it.
    DeletesAlias,
    /// The run replaces or doubles the list of versions or its redirect, or a name holds a comma.
    Versions,
    /// A version has names that start with `_`, and the branch has no `.nojekyll`.
    HiddenByJekyll,
    /// A walk met what an export that was killed has left behind.
    PartialExport,
    /// An undo takes back a commit that was itself a rollback, although its message does not say so.
    UndoesRollback,
}

impl WarningKind {
    /// Every kind that this release knows.
    pub const ALL: &[Self] = &[
        Self::LargeFile,
        Self::EscapingLink,
        Self::BrokenLink,
        Self::DeletesPagesFile,
        Self::AmendDeletes,
        Self::RestartDeletes,
        Self::IncompleteCheckout,
        Self::EmptyDirectory,
        Self::SpecialFile,
        Self::UnmatchedPattern,
        Self::KeptAndRemoved,
        Self::KeepWithoutEffect,
        Self::OddName,
        Self::LineEnds,
        Self::Filter,
        Self::LfsPointer,
        Self::LfsBypassed,
        Self::SlowExpression,
        Self::NoIdentity,
        Self::AmbiguousDate,
        Self::NotUtf8,
        Self::Trailer,
        Self::SourceCommit,
        Self::DiffDeleted,
        Self::Hook,
        Self::NoteLeftBehind,
        Self::MisleadingBranchName,
        Self::OutOfStep,
        Self::NotFetched,
        Self::UnpushedCommits,
        Self::Superseded,
        Self::TagsNotSet,
        Self::Redirected,
        Self::Insecure,
        Self::ReceiveHooksSkipped,
        Self::UnreadableSettings,
        Self::ManyPacks,
        Self::LfsRuleChanged,
        Self::StartIgnored,
        Self::UpdateOverrides,
        Self::Protected,
        Self::DeletesDirectories,
        Self::NeverExpires,
        Self::OptionWithoutEffect,
        Self::DeletesReleasedFile,
        Self::OverwritesNewerChange,
        Self::NestedSite,
        Self::UnprotectedCopy,
        Self::BrokenVersions,
        Self::DeletesAlias,
        Self::Versions,
        Self::HiddenByJekyll,
        Self::PartialExport,
        Self::UndoesRollback,
    ];

    /// Whether a warning of this kind stops a [strict](crate::Draft::strict) run. Scripts rely on this
    /// set, so a kind that a later release adds never joins it.
    pub fn stops_strict_run(self) -> bool {
        matches!(
            self,
            Self::LargeFile
                | Self::EscapingLink
                | Self::BrokenLink
                | Self::DeletesPagesFile
                | Self::AmendDeletes
                | Self::RestartDeletes
                | Self::IncompleteCheckout
                | Self::EmptyDirectory
                | Self::SpecialFile
                | Self::UnmatchedPattern
                | Self::KeptAndRemoved
                | Self::KeepWithoutEffect
                | Self::LfsPointer
                | Self::LfsBypassed
                | Self::LfsRuleChanged
                | Self::StartIgnored
                | Self::UpdateOverrides
                | Self::Protected
                | Self::DeletesDirectories
                | Self::NeverExpires
                | Self::OptionWithoutEffect
                | Self::DeletesReleasedFile
                | Self::OverwritesNewerChange
                | Self::NestedSite
                | Self::UnprotectedCopy
                | Self::BrokenVersions
                | Self::DeletesAlias
                | Self::Versions
                | Self::HiddenByJekyll
                | Self::PartialExport
                | Self::UndoesRollback
        )
    }

    /// A stable name, such as `offbranch::deletes_pages_file`.
    pub fn code(self) -> &'static str {
        match self {
            Self::LargeFile => "offbranch::large_file",
            Self::EscapingLink => "offbranch::escaping_link",
            Self::BrokenLink => "offbranch::broken_link",
            Self::DeletesPagesFile => "offbranch::deletes_pages_file",
            Self::AmendDeletes => "offbranch::amend_deletes",
            Self::RestartDeletes => "offbranch::restart_deletes",
            Self::IncompleteCheckout => "offbranch::incomplete_checkout",
            Self::EmptyDirectory => "offbranch::empty_directory",
            Self::SpecialFile => "offbranch::special_file",
            Self::UnmatchedPattern => "offbranch::unmatched_pattern",
            Self::KeptAndRemoved => "offbranch::kept_and_removed",
            Self::KeepWithoutEffect => "offbranch::keep_without_effect",
            Self::OddName => "offbranch::odd_name",
            Self::LineEnds => "offbranch::line_ends",
            Self::Filter => "offbranch::filter",
            Self::LfsPointer => "offbranch::lfs_pointer",
            Self::LfsBypassed => "offbranch::lfs_bypassed",
            Self::SlowExpression => "offbranch::slow_expression",
            Self::NoIdentity => "offbranch::no_identity",
            Self::AmbiguousDate => "offbranch::ambiguous_date",
            Self::NotUtf8 => "offbranch::not_utf8",
            Self::Trailer => "offbranch::trailer",
            Self::SourceCommit => "offbranch::source_commit",
            Self::DiffDeleted => "offbranch::diff_deleted",
            Self::Hook => "offbranch::hook",
            Self::NoteLeftBehind => "offbranch::note_left_behind",
            Self::MisleadingBranchName => "offbranch::misleading_branch_name",
            Self::OutOfStep => "offbranch::out_of_step",
            Self::NotFetched => "offbranch::not_fetched",
            Self::UnpushedCommits => "offbranch::unpushed_commits",
            Self::Superseded => "offbranch::superseded",
            Self::TagsNotSet => "offbranch::tags_not_set",
            Self::Redirected => "offbranch::redirected",
            Self::Insecure => "offbranch::insecure",
            Self::ReceiveHooksSkipped => "offbranch::receive_hooks_skipped",
            Self::UnreadableSettings => "offbranch::unreadable_settings",
            Self::ManyPacks => "offbranch::many_packs",
            Self::LfsRuleChanged => "offbranch::lfs_rule_changed",
            Self::StartIgnored => "offbranch::start_ignored",
            Self::UpdateOverrides => "offbranch::update_overrides",
            Self::Protected => "offbranch::protected",
            Self::DeletesDirectories => "offbranch::deletes_directories",
            Self::NeverExpires => "offbranch::never_expires",
            Self::OptionWithoutEffect => "offbranch::option_without_effect",
            Self::DeletesReleasedFile => "offbranch::deletes_released_file",
            Self::OverwritesNewerChange => "offbranch::overwrites_newer_change",
            Self::NestedSite => "offbranch::nested_site",
            Self::UnprotectedCopy => "offbranch::unprotected_copy",
            Self::BrokenVersions => "offbranch::broken_versions",
            Self::DeletesAlias => "offbranch::deletes_alias",
            Self::Versions => "offbranch::versions",
            Self::HiddenByJekyll => "offbranch::hidden_by_jekyll",
            Self::PartialExport => "offbranch::partial_export",
            Self::UndoesRollback => "offbranch::undoes_rollback",
        }
    }
}
