//! Hiding what looks like a login in text that we repeat, since a URL can be typed anywhere.

use std::borrow::Cow;

/// Replaces the login in each word that looks like a URL with one, whether it is well formed or not.
pub fn hide_logins(text: &str) -> Cow<'_, str> {
    if !text.contains('@') {
        return text.into();
    }
    let hidden = |word: &str| match login_in(word) {
        Some((start, end)) => format!("{}***{}", &word[..start], &word[end..]),
        None => word.into(),
    };
    text.split_inclusive(char::is_whitespace).map(hidden).collect::<String>().into()
}

/// Where the login starts, and where the `@` after it is.
fn login_in(word: &str) -> Option<(usize, usize)> {
    let starts_host = |rest: &str| rest.starts_with(|it: char| it.is_alphanumeric() || it == '[');
    let (end, _) = word.rmatch_indices('@').find(|(at, _)| starts_host(&word[at + 1..]))?;
    let (before, host) = word.split_at(end);
    if let Some((scheme, rest)) =
        before.split_once(":/").filter(|(it, rest)| is_like_http(it) || rest.starts_with('/'))
    {
        let login = rest.trim_start_matches('/');
        let first_part = login.split('/').next().unwrap_or(login);
        let has_password = first_part
            .split_once(':')
            .is_some_and(|(_, it)| first_part == login || it.parse::<u16>().is_err());
        // Over HTTP, a token is often given as the user.
        let is_token = is_like_http(scheme) && first_part == login;
        return (has_password || is_token).then_some((end - login.len(), end));
    }
    // Without a scheme, `logo:logo@2x.png` and `pkg@1.0/index.js` are names, and not logins.
    let start = before.rfind(['/', '\'', '"', '=']).filter(|at| before[*at..].contains(':'));
    let start = start.map(|at| at + 1).or_else(|| {
        let colon = before.find(':')?;
        Some(before[..colon].rfind(['/', '\'', '"', '=']).map_or(0, |at| at + 1))
    })?;
    let names_host = host[1..].split_once(['/', ':']).is_some_and(|(it, _)| !it.is_empty());
    names_host.then_some((start, end))
}

/// Whether the word at the end of `text` is `http` or `https`, or a slip of the hand for one.
pub(crate) fn is_like_http(text: &str) -> bool {
    let word = text.rsplit(|it: char| !it.is_ascii_alphabetic()).next().unwrap_or(text);
    let word = word.to_ascii_lowercase();
    word.starts_with('h')
        && word.contains('t')
        && word.contains('p')
        && word.chars().all(|it| "htps".contains(it))
}

#[cfg(test)]
mod tests {
    use super::hide_logins;

    #[test]
    fn a_login_is_hidden_however_the_url_is_misspelt() {
        for (text, expected) in [
            ("at 'https://u:pw@host/r.git' now", "at 'https://***@host/r.git' now"),
            ("https://token@host", "https://***@host"),
            ("https:/u:p@ss/w@host/r", "https:/***@host/r"),
            ("https//u:pw@host/r", "https//***@host/r"),
            ("'u:pw@host/r.git'", "'***@host/r.git'"),
            ("--remote=u:p/w==@host:8/r", "--remote=***@host:8/r"),
            ("ftp://u:pw@host/r", "ftp://***@host/r"),
        ] {
            assert_eq!(hide_logins(text), expected);
        }
    }

    #[test]
    fn names_and_addresses_stay() {
        for text in [
            "ssh://git@host:22/r git@host:r HEAD@{1} main:@{u} <me@example.com>",
            "logo.png:logo@2x.png pkg@1.0/index.js https://host:8080/pkg@1.0 https://host/a@b/c",
        ] {
            assert_eq!(hide_logins(text), text);
        }
    }
}
