//! Git's `trailer.*` settings.

use bstr::{BString, ByteSlice};

use super::command::Command;
use crate::git::Config;
use crate::text::{escaped, shown};
use crate::warning::{Warning, WarningKind};

pub(in crate::message) struct Rules {
    /// The characters that may separate a key from its value. New trailers use the first.
    pub(super) separators: Vec<u8>,
    pub(super) general: Policy,
    pub(super) aliases: Vec<Alias>,
    /// Warnings about the settings that were ignored because their values are unknown.
    pub(super) complaints: Vec<Warning>,
}

/// The settings below `trailer.NAME`.
pub(super) struct Alias {
    pub(super) name: BString,
    pub(super) key: Option<BString>,
    pub(super) policy: Policy,
    cmd: Option<BString>,
    command: Option<BString>,
}

#[derive(Clone, Copy)]
pub(super) struct Policy {
    pub(super) place: Placement,
    pub(super) if_exists: IfExists,
    pub(super) if_missing: IfMissing,
}

/// Where a new trailer goes. `After` and `Before` are relative to a trailer with the same key.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Placement {
    End,
    After,
    Start,
    Before,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum IfExists {
    AddIfDifferentNeighbor,
    AddIfDifferent,
    Add,
    Replace,
    DoNothing,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum IfMissing {
    Add,
    DoNothing,
}

impl Rules {
    pub(in crate::message) fn new(config: &Config) -> Self {
        let mut rules = Self {
            separators: config.nonempty("trailer.separators").unwrap_or_else(|| ":".into()).into(),
            general: Policy {
                place: Placement::End,
                if_exists: IfExists::AddIfDifferentNeighbor,
                if_missing: IfMissing::Add,
            },
            aliases: Vec::new(),
            complaints: Vec::new(),
        };
        // An alias starts from the general settings, even those that come later in the file.
        let (named, general): (Vec<_>, Vec<_>) =
            config.section("trailer").partition(|(alias, ..)| alias.is_some());
        for (alias, name, setting) in general.into_iter().chain(named) {
            let value = setting.text();
            let understood = match alias {
                None => rules.general.set(name, value),
                Some(alias) => rules.set_for_alias(alias, name, value),
            };
            if understood.is_none() {
                let key = bstr::join(".", [&b"trailer"[..]].into_iter().chain(alias).chain([name]));
                let text = format!("{} has the unknown value {}", escaped(&key), shown(value));
                rules.complaints.push(
                    WarningKind::Trailer
                        .warning(text)
                        .with_hint("see git-interpret-trailers(1) for the values"),
                );
            }
        }
        rules
    }

    /// Finds the first alias whose name or key starts with `key`, ignoring case.
    pub(super) fn alias(&self, key: &[u8]) -> Option<&Alias> {
        let starts_with_key = |text: &BString| {
            text.get(..key.len()).is_some_and(|start| start.eq_ignore_ascii_case(key))
        };
        self.aliases.iter().find(|it| it.key.iter().chain([&it.name]).any(starts_with_key))
    }

    fn set_for_alias(&mut self, alias: &[u8], name: &[u8], value: &[u8]) -> Option<()> {
        if !matches!(name, b"key" | b"cmd" | b"command" | b"where" | b"ifexists" | b"ifmissing") {
            return Some(());
        }
        let known = self.aliases.iter().position(|it| it.name.eq_ignore_ascii_case(alias));
        let index = known.unwrap_or_else(|| {
            let name = alias.into();
            let policy = self.general;
            self.aliases.push(Alias { name, key: None, policy, cmd: None, command: None });
            self.aliases.len() - 1
        });
        let alias = &mut self.aliases[index];
        match name {
            b"key" => alias.key = Some(value.into()),
            b"cmd" => alias.cmd = Some(value.into()),
            b"command" => alias.command = Some(value.into()),
            _ => alias.policy.set(name, value)?,
        }
        Some(())
    }
}

impl Alias {
    pub(super) fn command(&self) -> Option<Command<'_>> {
        let with_argument = self.cmd.as_ref().map(|text| Command::WithArgument(text.as_bytes()));
        with_argument.or(self.command.as_ref().map(|text| Command::WithPlaceholder(text)))
    }

    /// Whether this trailer is added whenever any other is. Git does that for
    /// `trailer.NAME.command`, but not for `trailer.NAME.cmd`.
    pub(super) fn is_automatic(&self) -> bool {
        self.command.is_some()
    }
}

impl Policy {
    /// Applies one setting. Returns `None` if its value is unknown.
    fn set(&mut self, name: &[u8], value: &[u8]) -> Option<()> {
        match (name, &value.to_ascii_lowercase()[..]) {
            (b"where", b"end") => self.place = Placement::End,
            (b"where", b"after") => self.place = Placement::After,
            (b"where", b"start") => self.place = Placement::Start,
            (b"where", b"before") => self.place = Placement::Before,
            (b"ifexists", b"addifdifferentneighbor") => {
                self.if_exists = IfExists::AddIfDifferentNeighbor;
            }
            (b"ifexists", b"addifdifferent") => self.if_exists = IfExists::AddIfDifferent,
            (b"ifexists", b"add") => self.if_exists = IfExists::Add,
            (b"ifexists", b"replace") => self.if_exists = IfExists::Replace,
            (b"ifexists", b"donothing") => self.if_exists = IfExists::DoNothing,
            (b"ifmissing", b"add") => self.if_missing = IfMissing::Add,
            (b"ifmissing", b"donothing") => self.if_missing = IfMissing::DoNothing,
            (b"where" | b"ifexists" | b"ifmissing", _) => return None,
            _ => {}
        }
        Some(())
    }
}
