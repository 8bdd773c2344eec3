//! Settings from the environment: `GIT_CONFIG_COUNT`, and what `git -c` hands down.

use bstr::{BString, ByteSlice};

use crate::environment::Environment;
use crate::error::{ErrorKind, Result};

/// A key and its value. The value is `None` for a key without `=`.
type Pair = (BString, Option<BString>);

pub(super) fn from_environment(env: &Environment) -> Result<Vec<Pair>> {
    let malformed = |name: &str| {
        ErrorKind::Config
            .error(format!("{name} is malformed"))
            .with_hint("unset it, or pass settings with 'git -c KEY=VALUE offbranch'")
    };
    let mut pairs = counted(env).ok_or_else(|| malformed("GIT_CONFIG_COUNT"))?;
    let parameters = env.variable("GIT_CONFIG_PARAMETERS").unwrap_or_default();
    pairs.extend(parse(&parameters).ok_or_else(|| malformed("GIT_CONFIG_PARAMETERS"))?);
    Ok(pairs)
}

fn counted(env: &Environment) -> Option<Vec<Pair>> {
    let Some(count) = env.nonempty("GIT_CONFIG_COUNT") else { return Some(Vec::new()) };
    let pair = |index: u32| {
        let part = |name| env.variable(&format!("GIT_CONFIG_{name}_{index}"));
        Some((part("KEY")?, Some(part("VALUE")?)))
    };
    (0..count.to_str().ok()?.parse().ok()?).map(pair).collect()
}

/// Reads words such as `'a.b'='c'`, `'d.e'=` and the older `'f.g=h'`.
fn parse(mut text: &[u8]) -> Option<Vec<Pair>> {
    let mut pairs = Vec::new();
    loop {
        text = text.trim_ascii_start();
        if text.is_empty() {
            return Some(pairs);
        }
        let mut key = Vec::new();
        let mut value = None;
        text = unquote(text, &mut key)?;
        if let Some(rest) = text.strip_prefix(b"=") {
            text = if rest.starts_with(b"'") {
                unquote(rest, value.insert(Vec::new()))?
            } else {
                rest
            };
        } else if let Some(equals) = key.find_byte(b'=') {
            value = Some(key.split_off(equals + 1));
            key.pop();
        }
        pairs.push((key.into(), value.map(BString::from)));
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
        let expected =
            [("a.b", Some("it's!")), ("d.e", Some("f g")), ("g.h", None), ("i.j", Some(""))];
        assert_eq!(settings, expected.map(|(key, value)| (key.into(), value.map(Into::into))));
        assert_eq!(parse(b"a.b=c"), None);
        assert_eq!(parse(b"'a.b'='c"), None);
    }
}
