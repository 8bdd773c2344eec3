//! Quoting a word for a command that the user will paste into a shell.

use std::fmt::Write;

use super::is_unsafe_to_print;

/// Quotes `word` if it needs that. The result is one line that is safe to print.
pub(crate) fn shell_word(word: &[u8]) -> String {
    let is_plain = |byte: &u8| byte.is_ascii_alphanumeric() || b"_@%+=:,./-".contains(byte);
    match str::from_utf8(word) {
        // zsh expands a word that starts with an equals sign.
        Ok(text) if word.iter().all(is_plain) && !matches!(word, [] | [b'=', ..]) => text.into(),
        Ok(text) if !text.chars().any(is_unsafe_to_print) => {
            format!("'{}'", text.replace('\'', r"'\''"))
        }
        _ => {
            let mut text = String::from("$'");
            for &byte in word {
                match byte {
                    b'\'' | b'\\' | ..b' ' | 0x7f.. => _ = write!(text, "\\{byte:03o}"),
                    _ => text.push(byte.into()),
                }
            }
            text + "'"
        }
    }
}

#[cfg(all(test, unix))]
mod tests {
    use super::shell_word;

    #[test]
    fn bash_reads_any_word_back() {
        let mut rng = fastrand::Rng::with_seed(1);
        let alphabet = b"a-= '\"$`\\!*~#\n\x1b\xc3\xa9\xff1";
        let mut word =
            |_| Vec::from_iter((0..rng.usize(..6)).map(|_| alphabet[rng.usize(..alphabet.len())]));
        let words = Vec::from_iter((0..500).map(&mut word));
        let quoted = Vec::from_iter(words.iter().map(|it| shell_word(it))).join(" ");
        assert!(!quoted.contains(['\n', '\x1b']));
        let script = format!("printf '%s\\0' {quoted}");
        let output = std::process::Command::new("bash").args(["-c", &script]).output().unwrap();
        assert_eq!(output.stdout, [bstr::join("\0", words), vec![0]].concat());
    }
}

/// Like [`shell_word`], but always in quotes, as names are in messages.
pub(crate) fn quoted_for_shell(word: &[u8]) -> String {
    let quoted = shell_word(word);
    if quoted.as_bytes() == word { format!("'{quoted}'") } else { quoted }
}
