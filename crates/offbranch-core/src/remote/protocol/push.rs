//! One push: the commands, the pack, and the server's report.

use std::io::Read;
use std::sync::Arc;

use bstr::{BString, ByteSlice};

use super::advertisement::{Advertisement, Capabilities, Listing};
use super::sideband::Sideband;
use crate::error::{ErrorKind, Result, usage};
use crate::git::packet;
use crate::model::Move;
use crate::remote::failure::{Failure, Fallible, quoted, symptom_in};
use crate::remote::transport::{Conversation, Payload, Request};

const MAX_REPORT_BYTES: u64 = 16 << 20;

/// Phrases in a refusal which mean that another push holds the ref's lock, so that a retry may
/// succeed.
const SIGNS_OF_A_LOCK: [&str; 4] =
    ["failed to update ref", "failed to lock", "cannot lock", "atomic transaction failed"];
/// Phrases in a refusal which mean that the pack was damaged in transit, so that a retry may
/// succeed. Any other fault in the pack would only recur.
const SIGNS_OF_DAMAGE: [&str; 8] = [
    "inflate",
    "corrupt",
    "checksum",
    "did not match",
    "early EOF",
    "premature end",
    "bad object type",
    "bad pack",
];

/// The server's report on a push.
pub(crate) enum PushReport {
    /// The server accepted the push. The bytes are its messages for the user.
    Accepted(Vec<u8>),
    Refused(Failure),
}

/// An open conversation with `git-receive-pack`.
pub(crate) struct ReceivePack {
    conversation: Box<dyn Conversation>,
    capabilities: Capabilities,
    pub(crate) listing: Listing,
}

impl ReceivePack {
    pub(in crate::remote) fn new(
        conversation: Box<dyn Conversation>,
        advertisement: Advertisement,
    ) -> Fallible<Self> {
        let listing = advertisement.listing.ok_or_else(|| Failure::garbled("it lists no refs"))?;
        Ok(Self { conversation, capabilities: advertisement.capabilities, listing })
    }

    pub(crate) fn is_atomic(&self) -> bool {
        self.capabilities.has("atomic")
    }

    /// Whether the server's acceptance can be trusted without checking the ref afterwards.
    pub(crate) fn can_be_believed(&self) -> bool {
        self.capabilities.has("report-status") && self.capabilities.reports_truthfully()
    }

    pub(crate) fn takes_offset_deltas(&self) -> bool {
        self.capabilities.has("ofs-delta")
    }

    pub(crate) fn takes_thin_packs(&self) -> bool {
        !self.capabilities.has("no-thin")
    }

    pub(crate) fn check_options(&self, options: &[BString]) -> Result<()> {
        if options.iter().any(|option| {
            option.find_byteset(b"\n\0").is_some() || option.len() >= packet::MAX_DATA_BYTES
        }) {
            return Err(usage(
                "a push option must be one line of less than 64 KiB",
                "check --push-option",
            ));
        }
        if !options.is_empty() && !self.capabilities.has("push-options") {
            return Err(ErrorKind::Refused
                .error("the server takes no push options")
                .with_hint("drop --push-option"));
        }
        Ok(())
    }

    /// Sends the commands and the pack, and reads the report. After an error, it is unknown whether
    /// the server applied the push.
    pub(crate) fn send(
        mut self,
        commands: &[Move<'_>],
        options: &[BString],
        pack: Arc<dyn Payload>,
    ) -> Fallible<PushReport> {
        let wanted = [
            ("report-status", true),
            ("side-band-64k", true),
            ("quiet", true),
            ("atomic", commands.len() > 1),
            ("push-options", !options.is_empty()),
        ];
        let names = wanted
            .into_iter()
            .filter(|(name, is_wanted)| *is_wanted && self.capabilities.has(name));
        let features: Vec<String> =
            names.map(|(name, _)| name.into()).chain(self.capabilities.introduction()).collect();
        let lines = commands.iter().enumerate().map(|(index, Move { name, old, new })| {
            let ending =
                if index == 0 { format!("\0 {}", features.join(" ")) } else { String::new() };
            [
                format!("{} {new} ", old.unwrap_or(new.kind().null())).as_bytes(),
                name,
                ending.as_bytes(),
            ]
            .concat()
        });
        let mut head = [packet::lines(lines), packet::FLUSH.into()].concat();
        if !options.is_empty() {
            head.extend([packet::lines(options), packet::FLUSH.into()].concat());
        }

        let report = self
            .conversation
            .send(Request::new(head, Some(pack)))
            .and_then(|()| self.read_report(commands));
        report.map_err(|failure| self.conversation.explain(failure))
    }

    fn read_report(&mut self, commands: &[Move<'_>]) -> Fallible<PushReport> {
        let reply = self.conversation.reply();
        let report = if !self.capabilities.has("report-status") {
            std::io::copy(&mut reply.take(MAX_REPORT_BYTES), &mut std::io::sink())?;
            PushReport::Accepted(Vec::new())
        } else if self.capabilities.has("side-band-64k") {
            read_multiplexed_report(reply, commands)?
        } else {
            judge(read_refusals(reply, commands)?, b"")
        };
        self.conversation.finish_reply();
        Ok(report)
    }
}

pub(crate) fn read_multiplexed_report(
    reply: &mut impl Read,
    commands: &[Move<'_>],
) -> Fallible<PushReport> {
    let mut data = Sideband::new(reply);
    let refusals = read_refusals(&mut data, commands)?;
    // Hooks may send more messages after the report. The report is valid even if those are cut off.
    let _ = data.finish();
    Ok(judge(refusals, data.messages.as_bytes()))
}

/// Reads the report, and returns the server's reasons for refusing, one per line. A report without
/// a refusal must confirm every command.
fn read_refusals(report: &mut impl Read, commands: &[Move<'_>]) -> Fallible<Vec<u8>> {
    let mut report = report.take(MAX_REPORT_BYTES);
    let mut line = Vec::new();
    let mut refusals = Vec::new();
    let mut unanswered = commands.iter().map(|command| command.name).collect::<Vec<_>>();
    let mut has_unpacked = false;
    loop {
        match packet::read_line(&mut report, &mut line) {
            Ok(true) => {}
            Ok(false) => break,
            Err(_) if report.limit() == 0 => {
                return Err(Failure::too_large("the server's report is larger than 16 MiB"));
            }
            Err(cause) => return Err(cause.into()),
        }
        match line.split_once_str(" ") {
            Some((b"unpack", b"ok")) => has_unpacked = true,
            Some((b"ok", name)) => unanswered.retain(|known| *known != name),
            Some((b"unpack" | b"ERR", _)) => refusals.extend([&line[..], b"\n"].concat()),
            Some((b"ng", reason)) => refusals.extend([reason, b"\n"].concat()),
            _ => return Err(Failure::garbled("the report has a line that means nothing")),
        }
    }
    if refusals.is_empty() && !(has_unpacked && unanswered.is_empty()) {
        return Err(Failure::garbled("the report is incomplete"));
    }
    Ok(refusals)
}

fn judge(refusals: Vec<u8>, messages: &[u8]) -> PushReport {
    if refusals.is_empty() {
        return PushReport::Accepted(messages.into());
    }
    let error = ErrorKind::Refused
        .error(format!("the server refuses the push{}{}", quoted(messages), quoted(&refusals)))
        .with_hint("do what it asks; if the branch is protected, allow these credentials to push to it, or choose another")
        .with_symptom(symptom_in(&[messages, &refusals].concat()));
    let shows = |signs: &[&str]| {
        signs.iter().any(|sign| refusals.contains_str(sign) || messages.contains_str(sign))
    };
    let may_pass = match refusals.starts_with(b"unpack ") {
        true => shows(&SIGNS_OF_DAMAGE) && !shows(&["fsck"]),
        false => shows(&SIGNS_OF_A_LOCK) && !refusals.contains_str("hook declined"),
    };
    PushReport::Refused(if may_pass { Failure::passing(error) } else { error.into() })
}
