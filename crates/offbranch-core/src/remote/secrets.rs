//! Keeping secrets out of all text, also when a server repeats them.

use std::fmt;
use std::sync::{Arc, Mutex};

use crate::parallel::lock;
use crate::text::escape_controls;

/// A credential. To keep it out of messages, this type has no `Display`, and its `Debug` prints
/// only `***`.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Secret(Vec<u8>);

impl Secret {
    pub(crate) fn new(bytes: impl Into<Vec<u8>>) -> Self {
        Self(bytes.into())
    }

    pub(super) fn expose(&self) -> &[u8] {
        &self.0
    }
}

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("***")
    }
}

/// Every credential that has been sent, escaped as it would appear in a message.
#[derive(Clone, Default)]
pub(crate) struct Secrets(Arc<Mutex<Vec<String>>>);

impl Secrets {
    pub(super) fn add(&self, secret: &[u8]) {
        // Masking a secret of only a few characters would garble the message, and reveal what they
        // are.
        if secret.len() > 3 {
            let mut known = lock(&self.0);
            let secret = escape_controls(secret, &[]);
            if known.contains(&secret) {
                return;
            }
            known.push(secret);
            known.sort_by_key(|secret| std::cmp::Reverse(secret.len()));
        }
    }

    pub(super) fn hide_in(&self, text: &str) -> String {
        let known = lock(&self.0);
        known.iter().fold(text.to_owned(), |text, secret| text.replace(secret, "***"))
    }
}
