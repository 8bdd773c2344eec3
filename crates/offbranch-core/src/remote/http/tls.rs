//! TLS by rustls, with the certificates that git's settings name.

use std::fmt;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use bstr::BString;
use rustls::client::WebPkiServerVerifier;
use rustls::crypto::CryptoProvider;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName};
use rustls::{ClientConfig, ClientConnection, RootCertStore, StreamOwned};
use ureq::unversioned::transport::{
    Buffers, ConnectionDetails, Connector, Either, LazyBuffers, NextTimeout, Transport,
    TransportAdapter,
};

use super::certificate::Verifier;
use crate::environment::Environment;
use crate::error::{Error, ErrorKind, Result};
use crate::remote::Access;
use crate::remote::url_config::UrlConfig;
use crate::sys;
use crate::text::shown_path;
use crate::warning::WarningKind;

/// A connector that wraps a connection in TLS. It holds no configuration if no connection will need
/// TLS.
#[derive(Debug, Default)]
pub(in crate::remote) struct Tls(Option<Arc<ClientConfig>>);

impl Tls {
    pub(in crate::remote) fn new(config: UrlConfig<'_>, access: &Access) -> Result<Self> {
        let provider = Arc::new(provider()?);
        let resolve = |path: BString| {
            access
                .top
                .join(config.all.env.expand_path(&path).unwrap_or_else(|| sys::to_path(&path)))
        };
        let path = |variable, name| config.http_text(variable, name).map(resolve);
        let is_verifying = config.all.env.variable("GIT_SSL_NO_VERIFY").is_none()
            && config
                .http_values("sslverify")
                .last()
                .is_none_or(|setting| setting.boolean() != Some(false));
        if !is_verifying {
            let warning = WarningKind::Insecure
                .warning(format!("the certificate of {} is not verified", config.url.host));
            access.warn(
                warning.with_hint("name it in http.sslCAInfo, and drop http.sslVerify=false"),
            );
        }

        let file = path("GIT_SSL_CAINFO", "sslcainfo")
            .or_else(|| config.all.env.nonempty("SSL_CERT_FILE").map(resolve));
        let mut named = file.as_deref().map(certificates_in).transpose()?.unwrap_or_default();
        for child in path("GIT_SSL_CAPATH", "sslcapath")
            .iter()
            .flat_map(std::fs::read_dir)
            .flatten()
            .flatten()
        {
            named.extend(certificates_in(&child.path()).unwrap_or_default());
        }
        let mut roots = RootCertStore::empty();
        roots.add_parsable_certificates(named.iter().cloned());
        if file.is_none() {
            roots.add_parsable_certificates(system_roots(&config.all.env));
            roots.add_parsable_certificates(
                webpki_root_certs::TLS_SERVER_ROOT_CERTS.iter().cloned(),
            );
        }
        let usual =
            WebPkiServerVerifier::builder_with_provider(roots.into(), Arc::clone(&provider))
                .build();
        let verifier =
            Verifier { usual: usual.map_err(|cause| cannot_set_up(&cause))?, named, is_verifying };

        let builder =
            ClientConfig::builder_with_provider(provider).with_safe_default_protocol_versions();
        let builder = builder
            .map_err(|cause| cannot_set_up(&cause))?
            .dangerous()
            .with_custom_certificate_verifier(Arc::new(verifier));
        let config = match path("GIT_SSL_CERT", "sslcert") {
            None => builder.with_no_client_auth(),
            Some(certificate) => {
                let key: PathBuf =
                    path("GIT_SSL_KEY", "sslkey").unwrap_or_else(|| certificate.clone());
                let key = PrivateKeyDer::from_pem_file(&key)
                    .map_err(|_| unusable(&key, "key without a passphrase"))?;
                builder
                    .with_client_auth_cert(certificates_in(&certificate)?, key)
                    .map_err(|cause| cannot_set_up(&cause))?
            }
        };
        Ok(Self(Some(Arc::new(config))))
    }
}

#[cfg(feature = "ring")]
#[allow(deprecated, reason = "ring lacks post-quantum key exchange, but runs on old processors")]
fn provider() -> Result<CryptoProvider> {
    Ok(rustls::crypto::ring::default_provider())
}

#[cfg(not(feature = "ring"))]
fn provider() -> Result<CryptoProvider> {
    // graviola would panic on a processor that it does not support.
    sys::tls_provider().ok_or_else(|| {
        ErrorKind::Network
            .error("this processor lacks instructions that the built-in HTTPS needs")
            .with_hint("use the -baseline archive (the feature 'ring'), or push over SSH")
    })
}

fn certificates_in(path: &Path) -> Result<Vec<CertificateDer<'static>>> {
    let text =
        std::fs::read(path).map_err(|cause| Error::io("read the certificates in", path, &cause))?;
    let certificates: Vec<_> = CertificateDer::pem_slice_iter(&text).flatten().collect();
    if certificates.is_empty() { Err(unusable(path, "certificate")) } else { Ok(certificates) }
}

fn unusable(path: &Path, wanted: &str) -> Error {
    ErrorKind::Config
        .error(format!("{} holds no {wanted}", shown_path(path)))
        .with_hint("name a file in PEM format")
}

/// Loads the root certificates in `SSL_CERT_DIR`, or else those of the system's store.
fn system_roots(env: &Environment) -> Vec<CertificateDer<'static>> {
    let directories = match env.nonempty("SSL_CERT_DIR") {
        Some(list) => Vec::from_iter(std::env::split_paths(&sys::os_string(&list))),
        // `rustls_native_certs` would read the variables that isolation hides, so name the
        // directory where most systems keep their certificates.
        None if env.hides("SSL_CERT_FILE") || env.hides("SSL_CERT_DIR") => {
            vec!["/etc/ssl/certs".into()]
        }
        None => return rustls_native_certs::load_native_certs().certs,
    };
    let load = |directory: &PathBuf| {
        rustls_native_certs::load_certs_from_paths(None, Some(directory)).certs
    };
    directories.iter().flat_map(load).collect()
}

fn cannot_set_up(cause: &(dyn std::error::Error + 'static)) -> Error {
    ErrorKind::Config
        .caused_by("cannot set up TLS", cause)
        .with_hint("check http.sslCAInfo, http.sslCert and http.sslKey")
}

impl<Inner: Transport> Connector<Inner> for Tls {
    type Out = Either<Inner, Encrypted>;

    fn connect(
        &self,
        details: &ConnectionDetails<'_>,
        chained: Option<Inner>,
    ) -> Result<Option<Self::Out>, ureq::Error> {
        let Some(inner) = chained else { return Ok(None) };
        if !details.needs_tls() {
            return Ok(Some(Either::A(inner)));
        }
        let config = self.0.clone().ok_or(ureq::Error::TlsRequired)?;
        let host = details.uri.host().unwrap_or_default().trim_matches(['[', ']']);
        let name = ServerName::try_from(host.to_owned()).map_err(std::io::Error::other)?;
        let mut connection = ClientConnection::new(config, name).map_err(std::io::Error::other)?;
        let mut socket = TransportAdapter::new(inner.boxed(), Arc::clone(&details.current_time));
        socket.set_timeout(details.timeout);
        connection.complete_io(&mut socket)?;
        let buffers = LazyBuffers::new(
            details.config.input_buffer_size(),
            details.config.output_buffer_size(),
        );
        Ok(Some(Either::B(Encrypted { buffers, stream: StreamOwned::new(connection, socket) })))
    }
}

pub(in crate::remote) struct Encrypted {
    buffers: LazyBuffers,
    stream: StreamOwned<ClientConnection, TransportAdapter>,
}

impl Transport for Encrypted {
    fn buffers(&mut self) -> &mut dyn Buffers {
        &mut self.buffers
    }

    fn transmit_output(&mut self, amount: usize, timeout: NextTimeout) -> Result<(), ureq::Error> {
        self.stream.sock.set_timeout(timeout);
        Ok(self.stream.write_all(&self.buffers.output()[..amount])?)
    }

    fn await_input(&mut self, timeout: NextTimeout) -> Result<bool, ureq::Error> {
        self.stream.sock.set_timeout(timeout);
        let amount = self.stream.read(self.buffers.input_append_buf())?;
        self.buffers.input_appended(amount);
        Ok(amount > 0)
    }

    fn is_open(&mut self) -> bool {
        self.stream.sock.get_mut().is_open()
    }

    fn is_tls(&self) -> bool {
        true
    }
}

impl fmt::Debug for Encrypted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Encrypted").finish_non_exhaustive()
    }
}
