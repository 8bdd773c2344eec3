//! The validated form of the options for versions and aliases.

use bstr::{BString, ByteSlice};
use gix::ObjectId;
use gix::objs::tree::EntryKind;

use crate::error::{ErrorKind, Result, usage};
use crate::model::name;
use crate::spec::version_list;
use crate::text::shown;

const PUBLISH_VERSION: &str = "Publish version ";

/// The names are as they were typed.
#[derive(Clone, Debug, Default)]
pub(crate) struct VersionOptions {
    pub(crate) given: Option<BString>,
    pub(crate) title: Option<String>,
    pub(crate) aliases: Vec<(BString, Claim)>,
    pub(crate) alias_type: Option<AliasType>,
    pub(crate) removed: Vec<BString>,
    pub(crate) default: Option<BString>,
}

/// When a version takes an alias from another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Claim {
    GoingForward,
    Always,
}

/// How an alias of a version is stored, for [`Draft::alias_type`](crate::Draft::alias_type).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum AliasType {
    /// A symbolic link to the version's directory.
    Symlink,
    /// A directory with the version's files, for hosts that serve no links.
    Copy,
}

/// The options, with their names checked.
pub(in crate::publish) struct VersionRequest {
    /// Where the versions are. The empty name is the root.
    pub(in crate::publish) directory: BString,
    pub(in crate::publish) given: Option<String>,
    pub(super) title: Option<String>,
    pub(in crate::publish) aliases: Vec<(String, Claim)>,
    pub(super) alias_type: Option<AliasType>,
    pub(in crate::publish) removed: Vec<String>,
    pub(super) default: Option<String>,
}

impl VersionOptions {
    pub(in crate::publish) fn is_on(&self) -> bool {
        self.given.is_some() || !self.removed.is_empty() || self.default.is_some()
    }
}

impl VersionRequest {
    /// Returns `None` if the options ask for nothing.
    pub(in crate::publish) fn new(
        options: &VersionOptions,
        directory: BString,
    ) -> Result<Option<Self>> {
        if options.given.is_none() && (!options.aliases.is_empty() || options.title.is_some()) {
            return Err(usage("an alias or a title needs a version", "add --doc-version"));
        }
        let aliases = options.aliases.iter().map(|(alias, claim)| Ok((new_name(alias)?, *claim)));
        let request = Self {
            directory,
            given: options.given.as_ref().map(|it| new_name(it)).transpose()?,
            title: options.title.clone(),
            aliases: aliases.collect::<Result<_>>()?,
            alias_type: options.alias_type,
            removed: options.removed.iter().map(|it| known_name(it)).collect::<Result<_>>()?,
            default: options.default.as_ref().map(|it| known_name(it)).transpose()?,
        };
        Ok(options.is_on().then_some(request))
    }

    /// The directory of the version that is given.
    pub(in crate::publish) fn given_directory(&self) -> Option<BString> {
        self.given.as_ref().map(|given| name::join(&self.directory, given.as_bytes()))
    }

    pub(in crate::publish) fn check_entries(&self, has_entries: bool) -> Result<()> {
        if has_entries && self.given.is_none() {
            return Err(usage(
                "files were given, and no version to hold them",
                "add --doc-version, or run --remove-version or --default-version by itself",
            ));
        }
        Ok(())
    }

    /// The message to propose. `source` is the commit that the files were built from.
    pub(in crate::publish) fn subject(
        &self,
        has_entries: bool,
        source: Option<ObjectId>,
    ) -> String {
        let source =
            source.map(|id| format!(" from {}", id.to_hex_with_len(7))).unwrap_or_default();
        match (&self.given, &self.default) {
            (Some(given), _) if has_entries => format!("{PUBLISH_VERSION}{given}{source}\n"),
            _ if !self.removed.is_empty() => format!("Remove {}\n", self.removed.join(", ")),
            (Some(given), _) => format!("Update version {given}\n"),
            (None, default) => {
                format!("Set the default version to {}\n", default.as_deref().unwrap_or_default())
            }
        }
    }

    /// Whether `message` was proposed for another version than the one that is given.
    pub(in crate::publish) fn is_untrue(&self, message: &[u8]) -> bool {
        let rest =
            message.lines().next().and_then(|it| it.strip_prefix(PUBLISH_VERSION.as_bytes()));
        let named = rest.map(|rest| rest.rsplit_once_str(" from ").map_or(rest, |(name, _)| name));
        named.zip(self.given.as_ref()).is_some_and(|(named, given)| named != given.as_bytes())
    }
}

/// Checks a name that the run may add to the branch.
fn new_name(name: &[u8]) -> Result<String> {
    let text = known_name(name)?;
    if text.contains(char::is_control) || text.trim() != text {
        return Err(ErrorKind::BadName
            .error(format!("{} cannot name a version or an alias: it has a control character, or a blank at an end", shown(name)))
            .with_hint("remove that; if the name comes from a file, check it for CRLF line ends"));
    }
    Ok(text)
}

/// Checks a name that the branch may have already, however odd it is.
fn known_name(name: &[u8]) -> Result<String> {
    let problem = match name.to_str().map(|text| (text, version_list::name_problem(text))) {
        Ok((text, None)) => return name::check(name, EntryKind::Link).map(|()| text.into()),
        Ok((_, Some(problem))) => problem,
        Err(_) => "is not UTF-8",
    };
    Err(ErrorKind::BadName
        .error(format!("{} cannot name a version or an alias: it {problem}", shown(name)))
        .with_hint("give a plain name, as in 2.1 or latest; --into says where the versions lie"))
}
