//! `GIT_CONFIG_PARAMETERS`, which carries `git -c` settings and which gix does not read.

use bstr::{BString, ByteSlice};

/// Turns `'a.b'='c' 'd.e=f' 'g.h'=` into `a.b=c`, `d.e=f` and `g.h`.
pub(super) fn parse(mut text: &[u8]) -> Option<Vec<BString>> {
    let mut settings = Vec::new();
    loop {
        text = text.trim_ascii_start();
        if text.is_empty() {
            return Some(settings);
        }
        let mut setting = Vec::new();
        text = unquote(text, &mut setting)?;
        if let Some(rest) = text.strip_prefix(b"=") {
            text = rest;
            if text.starts_with(b"'") {
                setting.push(b'=');
                text = unquote(text, &mut setting)?;
            }
        }
        settings.push(setting.into());
    }
}

/// Reads one word in the shell's single quotes, and returns what follows it.
fn unquote<'a>(mut text: &'a [u8], word: &mut Vec<u8>) -> Option<&'a [u8]> {
    loop {
        let (part, rest) = text.strip_prefix(b"'")?.split_once_str("'")?;
        word.extend_from_slice(part);
        let [b'\\', escaped @ (b'\'' | b'!'), more @ ..] = rest else { return Some(rest) };
        word.push(*escaped);
        text = more;
    }
}

#[cfg(test)]
mod tests {
    use super::parse;

    #[test]
    fn reads_both_of_gits_spellings() {
        let settings = parse(br"'a.b'='it'\''s'\!'' 'd.e=f g'  'g.h'= 'i.j'=''").unwrap();
        assert_eq!(settings, ["a.b=it's!", "d.e=f g", "g.h", "i.j="]);
        assert_eq!(parse(b"a.b=c"), None);
        assert_eq!(parse(b"'a.b'='c"), None);
    }
}
