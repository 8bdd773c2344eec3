//! Judging a server's certificate as curl would, and saying in plain words what is wrong with it.

use std::sync::Arc;

use rustls::client::WebPkiServerVerifier;
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{CertificateError, DigitallySignedStruct, SignatureScheme};
use x509_cert::der::Decode;
use x509_cert::ext::pkix::SubjectAltName;
use x509_cert::{Certificate, Version};

use crate::error::{Error, ErrorKind};
use crate::text::escaped;

#[derive(Debug)]
pub(super) struct Verifier {
    pub(super) usual: Arc<WebPkiServerVerifier>,
    /// The certificates that the user configured as trusted, such as with `http.sslCAInfo`.
    pub(super) named: Vec<CertificateDer<'static>>,
    pub(super) is_verifying: bool,
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        der: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        ocsp: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, rustls::Error> {
        if !self.is_verifying {
            return Ok(ServerCertVerified::assertion());
        }
        let verdict = self.usual.verify_server_cert(der, intermediates, name, ocsp, now);
        let (Err(_), Ok(certificate)) = (&verdict, Certificate::from_der(der)) else {
            return verdict;
        };
        let fields = certificate.tbs_certificate();
        let is_self_signed = fields.issuer() == fields.subject();
        if fields.version() != Version::V3 {
            Err(CertificateError::BadEncoding.into())
        } else if is_self_signed && self.named.contains(der) {
            // `openssl req -x509` marks its certificate as an authority, which rustls refuses for a
            // server. The user configured this very certificate, so it needs no chain of trust.
            check_named(&certificate, der, name, now).map(|()| ServerCertVerified::assertion())
        } else if is_self_signed {
            Err(CertificateError::UnknownIssuer.into())
        } else {
            verdict
        }
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        der: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        self.unless_unverified(|| self.usual.verify_tls12_signature(message, der, signature))
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        der: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        self.unless_unverified(|| self.usual.verify_tls13_signature(message, der, signature))
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.usual.supported_verify_schemes()
    }
}

impl Verifier {
    /// Runs `verify`, unless verification is turned off. Owning the key of an unverified
    /// certificate proves nothing, and rustls cannot parse every such certificate.
    fn unless_unverified(
        &self,
        verify: impl FnOnce() -> Result<HandshakeSignatureValid, rustls::Error>,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        if self.is_verifying { verify() } else { Ok(HandshakeSignatureValid::assertion()) }
    }
}

/// Checks the certificate's dates and host name. As in curl, the common name is used if there are
/// no alternative names.
fn check_named(
    certificate: &Certificate,
    der: &CertificateDer<'_>,
    name: &ServerName<'_>,
    now: UnixTime,
) -> Result<(), rustls::Error> {
    let fields = certificate.tbs_certificate();
    let validity = fields.validity();
    let [from, until] =
        [validity.not_before, validity.not_after].map(|it| it.to_unix_duration().as_secs());
    if !(from..=until).contains(&now.as_secs()) {
        return Err(CertificateError::Expired.into());
    }
    let common_name = fields.subject().common_name().ok().flatten();
    let has_other_names = fields.filter_extensions::<SubjectAltName>().next().is_some();
    if !has_other_names
        && common_name.is_some_and(|it| it.value().eq_ignore_ascii_case(&name.to_str()))
    {
        return Ok(());
    }
    rustls::client::verify_server_name(&ParsedCertificate::try_from(der)?, name)
}

pub(super) fn error(problem: &CertificateError) -> Error {
    use CertificateError as Problem;
    const REISSUE: &str = "have the server's administrator issue one with a subjectAltName";
    let (what, hint) = match problem {
        Problem::UnknownIssuer | Problem::BadSignature => (
            "is not trusted: it is self-signed, or its authority is unknown".into(),
            "name it, or its authority, in http.sslCAInfo or GIT_SSL_CAINFO",
        ),
        Problem::NotValidForNameContext { presented, .. } if presented.is_empty() => {
            ("lists no alternative names, so it fits no host".into(), REISSUE)
        }
        Problem::NotValidForNameContext { expected, .. } => (
            format!("is not valid for name '{}'", escaped(expected.to_str().as_bytes())),
            "put the name that it was issued for in the URL",
        ),
        Problem::Expired
        | Problem::ExpiredContext { .. }
        | Problem::NotValidYet
        | Problem::NotValidYetContext { .. } => (
            "has expired, or is not valid yet".into(),
            "check this machine's clock, or have the certificate renewed",
        ),
        Problem::BadEncoding => {
            ("is damaged, or of version 1 and without alternative names".into(), REISSUE)
        }
        other => (
            format!("cannot be used: {}", escaped(other.to_string().as_bytes())),
            "tell the server's administrator, or push over SSH",
        ),
    };
    ErrorKind::Network.error(format!("the server's certificate {what}")).with_hint(hint)
}
