//! The conversions that need no program.

use std::borrow::Cow;

use bstr::ByteSlice;
use gix::attrs::State;
use gix::filter::plumbing::encoding::Encoding;
use gix::filter::plumbing::eol::{AttributesDigest, AutoCrlf, Configuration, Mode, Stats};
use gix::filter::plumbing::worktree::encode_to_git::RoundTripCheck;
use gix::filter::plumbing::{ident, worktree};

use super::attributes::{States, value};
use crate::error::{Error, ErrorKind, Result};
use crate::git::{Config, Switch};
use crate::text::shown;

/// The conversion of one file's line endings.
#[derive(Clone, Copy)]
pub(in crate::sources) struct LineEnds {
    digest: AttributesDigest,
    settings: Configuration,
}

/// How a checkout would differ from the file that was committed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::sources) enum Hazard {
    LosesCrlf,
    GainsCrlf,
}

/// The value of `core.safecrlf`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::sources) enum SafeCrlf {
    Ignore,
    Warn,
    Refuse,
}

impl SafeCrlf {
    pub(in crate::sources) fn of(config: &Config) -> Result<Self> {
        Ok(match config.switch("core.safecrlf", "warn")? {
            Some(Switch::Off) => Self::Ignore,
            Some(Switch::On) => Self::Refuse,
            Some(Switch::Word) | None => Self::Warn,
        })
    }
}

impl Hazard {
    pub(in crate::sources) fn describe(self) -> &'static str {
        match self {
            Self::LosesCrlf => "CRLF will be replaced by LF",
            Self::GainsCrlf => "LF will be replaced by CRLF in a checkout",
        }
    }
}

impl LineEnds {
    pub(super) fn settings(config: &Config) -> Result<Configuration> {
        let auto_crlf = match config.switch("core.autocrlf", "input")? {
            Some(Switch::On) => AutoCrlf::Enabled,
            Some(Switch::Word) => AutoCrlf::Input,
            Some(Switch::Off) | None => AutoCrlf::Disabled,
        };
        let eol = config.string("core.eol").and_then(|word| mode(&word.to_ascii_lowercase()));
        Ok(Configuration { auto_crlf, eol })
    }

    /// Chooses the conversion of line endings for a file. Returns `None` if they stay as they are.
    pub(super) fn new(states: &States, settings: Configuration) -> Option<Self> {
        use AttributesDigest::{
            Binary, Text, TextAuto, TextAutoCrlf, TextAutoInput, TextCrlf, TextInput,
        };
        let digest = match (value(&states.text), value(&states.eol).and_then(mode)) {
            _ if states.keeps_line_ends() => Binary,
            (Some(b"auto"), None) => TextAuto,
            (Some(b"auto"), Some(Mode::Lf)) => TextAutoInput,
            (Some(b"auto"), Some(Mode::CrLf)) => TextAutoCrlf,
            (_, Some(Mode::CrLf)) => TextCrlf,
            (_, Some(Mode::Lf)) | (Some(b"input"), None) => TextInput,
            _ if states.text == State::Set => Text,
            _ => settings.auto_crlf.into(),
        };
        (digest != Binary).then_some(Self { digest, settings })
    }

    /// Whether only content that looks like text is converted.
    pub(in crate::sources) fn is_auto(self) -> bool {
        self.digest.is_auto_text()
    }

    /// Converts CRLF to LF. Returns the new content if it differs, and the hazard if a checkout
    /// would not restore the original. `has_crlf_in_index` says whether the file was committed with
    /// CRLF, in which case `auto` leaves it alone.
    pub(in crate::sources) fn convert(
        self,
        content: &[u8],
        has_crlf_in_index: impl FnOnce() -> Result<bool>,
    ) -> Result<(Option<Vec<u8>>, Option<Hazard>)> {
        let before = Stats::from_bytes(content);
        if self.is_auto() && before.is_binary() {
            return Ok((None, None));
        }
        let converts = before.crlf > 0 && !(self.is_auto() && has_crlf_in_index()?);
        let stored = if converts {
            Stats { lone_lf: before.lone_lf + before.crlf, crlf: 0, ..before }
        } else {
            before
        };
        let hazard = match stored.will_convert_lf_to_crlf(self.digest, self.settings) {
            true => (before.lone_lf > 0).then_some(Hazard::GainsCrlf),
            false => converts.then_some(Hazard::LosesCrlf),
        };
        Ok((converts.then(|| content.replace("\r\n", "\n")), hazard))
    }

    pub(in crate::sources) fn is_text_with_crlf(content: &[u8]) -> bool {
        let stats = Stats::from_bytes(content);
        stats.crlf > 0 && !stats.is_binary()
    }
}

fn mode(word: &[u8]) -> Option<Mode> {
    match word {
        b"lf" => Some(Mode::Lf),
        b"crlf" => Some(Mode::CrLf),
        _ => None,
    }
}

/// The encoding that `working-tree-encoding` asks to convert from.
pub(super) fn encoding(state: &State, name: &[u8]) -> Result<Option<Encoding>> {
    let label = match (state, value(state)) {
        (State::Set, _) => &b"true"[..],
        (_, None | Some(b"")) => return Ok(None),
        (_, Some(label)) => label,
    };
    let encoding =
        worktree::encoding::for_label(label).map_err(|cause| cannot_convert(name, &cause))?;
    Ok((encoding != Encoding::Utf8).then_some(encoding))
}

pub(in crate::sources) fn to_utf8(content: &[u8], from: Encoding, name: &[u8]) -> Result<Vec<u8>> {
    // By default, git checks the round trip only for Shift JIS, which has characters with two
    // codes.
    let may_lose = Encoding::for_label(b"SHIFT-JIS") == Some(from);
    let check = if may_lose { RoundTripCheck::Fail } else { RoundTripCheck::Skip };
    let mut converted = Vec::new();
    worktree::encode_to_git(content, from, &mut converted, check)
        .map_err(|cause| cannot_convert(name, &cause))?;
    Ok(converted)
}

/// Turns each `$Id: … $` into `$Id$`.
pub(in crate::sources) fn collapse_ident<'a>(
    content: Cow<'a, [u8]>,
    name: &[u8],
) -> Result<Cow<'a, [u8]>> {
    let mut collapsed = Vec::new();
    let has_changed =
        ident::undo(&content, &mut collapsed).map_err(|cause| cannot_convert(name, &cause))?;
    Ok(if has_changed { collapsed.into() } else { content })
}

fn cannot_convert(name: &[u8], cause: &(dyn std::error::Error + 'static)) -> Error {
    ErrorKind::Filter
        .caused_by(format_args!("cannot apply git's conversions to {}", shown(name)), cause)
        .with_hint("check its attributes, or use --no-filters")
}
