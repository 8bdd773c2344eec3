//! Turns HTTP failures into errors for the user, and decides which are worth a retry.

use std::time::Duration;

use ureq::http::Response;

use super::certificate;
use crate::error::{ErrorKind, Symptom};
use crate::remote::credentials::REWRITTEN_URL;
use crate::remote::failure::{Failure, Fallible, quoted, symptom_in};
use crate::remote::transport::Service;
use crate::text::escaped;

const READ_ONLY_HINT: &str = "check that they may write to this repository: a CI job's token is often read-only, or only for its own";
const MISSING_HINT: &str = "check the URL, and that the credentials are for it: a private repository looks like a missing one";
const REWRITTEN_HINT: &str = "that rule's password wins over OFFBRANCH_TOKEN; name a user in the URL, as in https://USER@HOST/PATH, so that the rule no longer matches";
const TOO_LARGE_HINT: &str =
    "the server limits the size of a push; publish in parts with --add, or push over SSH";

pub(in crate::remote) fn header<'a>(response: &'a Response<()>, name: &str) -> &'a str {
    response.headers().get(name).and_then(|value| value.to_str().ok()).unwrap_or_default()
}

pub(in crate::remote) fn is_redirect(response: &Response<()>) -> bool {
    matches!(response.status().as_u16(), 301..=303 | 307 | 308)
}

pub(in crate::remote) fn check_is_git(response: &Response<()>, service: Service) -> Fallible<()> {
    if header(response, "content-type").starts_with(&format!("application/x-{}-", service.name())) {
        return Ok(());
    }
    Err(ErrorKind::Network
        .error("the server does not answer in git's smart protocol")
        .with_hint("check that this is the repository's URL, and not that of a web page")
        .into())
}

/// Builds the failure for an HTTP error status. `words` are the server's explanation. `source` says
/// where the credentials came from, if any were sent.
pub(in crate::remote) fn of_status(
    response: &Response<()>,
    words: &[u8],
    source: Option<&str>,
    service: Service,
) -> Failure {
    let status = response.status();
    let symptom = symptom_in(words).filter(|_| status.is_client_error());
    let words = quoted(words);
    let used = source.map_or("no credentials were sent".into(), |source| {
        format!("the credentials came from {source}")
    });
    let denied = |hint: &str| {
        ErrorKind::Authentication
            .error(format!("the server answers {status}; {used}{words}"))
            .with_hint(hint)
    };
    // After any other status, the server may have acted on the request all the same.
    let kind = if status.is_client_error() { ErrorKind::Refused } else { ErrorKind::Network };
    let failed =
        |hint: &str| kind.error(format!("the server answers {status}{words}")).with_hint(hint);
    let error = match (status.as_u16(), source) {
        (401 | 403, None) => {
            denied("set OFFBRANCH_TOKEN to a token that may write to the repository")
        }
        (401 | 403, Some(source)) if source.starts_with(REWRITTEN_URL) => denied(REWRITTEN_HINT),
        (401, Some(_)) => denied(
            "check that they are right, and have not expired; another user goes into the URL",
        ),
        (403, Some(_)) if service == Service::ReceivePack => denied(READ_ONLY_HINT),
        (403, Some(_)) => denied("check that they are for this repository"),
        (404, _) => denied(MISSING_HINT),
        (407, _) => failed("check the user and the password in the proxy's URL"),
        (413, _) => failed(TOO_LARGE_HINT),
        (300..=399, _) => failed("it redirects in a circle, or in mid-exchange; check the URL"),
        (408 | 429 | 500..=599, _) => {
            let retry_after = Some(retry_after(header(response, "retry-after")));
            let busy = matches!(status.as_u16(), 429 | 503).then_some(Symptom::Busy);
            return Failure { retry_after, ..failed("try again later").with_symptom(busy).into() };
        }
        _ => failed("check the URL"),
    };
    error.with_symptom((status == 404).then_some(Symptom::NoRepository).or(symptom)).into()
}

/// The header holds seconds or a date.
fn retry_after(value: &str) -> Duration {
    let until = || {
        let moment = jiff::fmt::rfc2822::DateTimeParser::new().parse_timestamp(value).ok()?;
        u64::try_from(moment.as_second() - jiff::Timestamp::now().as_second()).ok()
    };
    Duration::from_secs(value.parse().ok().or_else(until).unwrap_or(0))
}

pub(in crate::remote) fn of_connection(cause: ureq::Error) -> Failure {
    let failed = |message: String, hint: &str| {
        ErrorKind::Network.error(escaped(message.as_bytes())).with_hint(hint)
    };
    match cause {
        ureq::Error::Io(cause) => match cause
            .get_ref()
            .and_then(|inner| inner.downcast_ref::<rustls::Error>())
        {
            Some(rustls::Error::InvalidCertificate(problem)) => certificate::error(problem).into(),
            Some(problem) => failed(
                format!("TLS failed: {problem}"),
                "check the URL's scheme and port, or push over SSH",
            )
            .into(),
            None => cause.into(),
        },
        ureq::Error::ConnectProxyFailed(reason) => {
            failed(format!("the proxy refuses: {reason}"), "check http.proxy and https_proxy")
                .into()
        }
        ureq::Error::LargeResponseHeader(..) => {
            Failure::too_large("the reply's headers are larger than 64 KiB")
        }
        ureq::Error::Protocol(problem) => Failure::garbled(escaped(problem.to_string().as_bytes())),
        other => Failure::passing(failed(
            format!("the connection failed: {other}"),
            "check the URL and the network",
        )),
    }
}
