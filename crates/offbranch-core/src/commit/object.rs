//! Building the commit object, and signing it.

use gix::objs::WriteTo;

use super::name_and_email;
use crate::message::{CommitEncoding, repair_utf8};
use crate::repo::Config;
use crate::{Error, ErrorKind, History, Plan, Result, Signing, Warning};

/// The serialised commit. Nothing is written.
pub(super) fn build(
    plan: &Plan,
    git: &gix::Repository,
    message: &[u8],
    warnings: &mut Vec<Warning>,
) -> Result<Vec<u8>> {
    let amended = plan.base.tip.iter().filter(|_| plan.settings.history == History::Amend);
    let inherited_headers = amended.flat_map(|tip| &tip.extra_headers);
    let mut commit = gix::objs::Commit {
        tree: plan.tree.root,
        parents: plan.parents().into(),
        author: plan.authorship.author(),
        committer: plan.authorship.committer(),
        encoding: CommitEncoding::of(git).0,
        message: message.into(),
        extra_headers: inherited_headers
            .filter(|(key, _)| !key.starts_with(b"gpgsig"))
            .cloned()
            .collect(),
    };
    if commit.encoding.is_none() {
        let gix::objs::Commit { author, committer, message, .. } = &mut commit;
        let texts = [
            &mut author.name,
            &mut author.email,
            &mut committer.name,
            &mut committer.email,
            message,
        ];
        if texts.map(repair_utf8).contains(&true) {
            warnings.push(
                Warning::new("the message or a name is not UTF-8, and was taken for Latin-1")
                    .with_hint("set i18n.commitEncoding to the encoding that you use"),
            );
        }
    }

    let commit = sign(commit, git, &plan.settings.signing)?;
    let mut bytes = Vec::new();
    commit.write_to(&mut bytes).map_err(|cause| {
        ErrorKind::Config
            .caused_by("cannot encode the commit", &cause)
            .with_hint("check i18n.commitEncoding and the dates")
    })?;
    Ok(bytes)
}

fn sign(
    commit: gix::objs::Commit,
    git: &gix::Repository,
    signing: &Signing,
) -> Result<gix::objs::Commit> {
    let config = Config::of(git);
    let key = match signing {
        Signing::Never => return Ok(commit),
        Signing::Configured if config.boolean("commit.gpgSign")? != Some(true) => {
            return Ok(commit);
        }
        Signing::Key(key) => Some(key.clone()),
        // gix would name the key after its own idea of the committer, which has no fallback.
        _ if config.string("user.signingKey").is_none()
            && config.string("gpg.format").is_none_or(|format| format != "ssh") =>
        {
            Some(name_and_email(&commit.committer))
        }
        Signing::Configured | Signing::DefaultKey => None,
    };
    let mut git = git.clone();
    if let Some(key) = key {
        let setting = [b"user.signingKey=", &key[..]].concat();
        let mut config = git.config_snapshot_mut();
        config.append_config([setting], gix::config::Source::Api).map_err(cannot_sign)?;
        config.commit().map_err(cannot_sign)?;
    }
    let signed = git.commit_signing_options().and_then(|options| commit.sign(options));
    let signed = signed.map_err(cannot_sign)?;
    if signed.extra_headers.last().is_none_or(|(_, signature)| signature.trim_ascii().is_empty()) {
        return Err(cannot_sign(gix::error::message("the signer gave no signature").into()));
    }
    Ok(signed)
}

fn cannot_sign(cause: gix::Error) -> Error {
    ErrorKind::Signing.caused_by("cannot sign the commit", &cause).with_hint(
        "check user.signingKey, gpg.format and the signing program, or use --no-gpg-sign",
    )
}
