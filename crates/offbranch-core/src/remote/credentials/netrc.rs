//! The user's `.netrc`.

use bstr::ByteSlice;

use crate::environment::Environment;
use crate::remote::Secret;
use crate::remote::address::Login;
use crate::sys;
use crate::text::without_bom;

/// The first login for `host` that has a password, and is for `user` if one is given.
pub(in crate::remote) fn find(
    env: &Environment,
    host: &str,
    user: Option<&Secret>,
) -> Option<Login> {
    let in_home = [".netrc", "_netrc"].into_iter().filter_map(|name| Some(env.home()?.join(name)));
    let mut paths =
        env.nonempty("NETRC").map(|path| sys::to_path(&path)).into_iter().chain(in_home);
    let text = paths.find_map(|path| std::fs::read(path).ok())?;
    let is_for_user =
        |login: &Login| user.is_none() || login.user.is_none() || login.user.as_ref() == user;
    let login = logins_for(host, &text)
        .into_iter()
        .find(|login| login.password.is_some() && is_for_user(login))?;
    Some(Login { user: login.user.or(user.cloned()), ..login })
}

fn logins_for(host: &str, text: &[u8]) -> Vec<Login> {
    let mut logins = Vec::<Login>::new();
    let mut is_ours = false;
    let mut words = words(text).into_iter();
    while let Some(keyword) = words.next() {
        let value =
            if keyword == b"default" { host.into() } else { words.next().unwrap_or_default() };
        match (&keyword[..], logins.last_mut().filter(|_| is_ours)) {
            (b"machine" | b"default", _) => {
                is_ours = value.eq_ignore_ascii_case(host.as_bytes());
                logins.extend(is_ours.then(Login::default));
            }
            (b"login", Some(login)) => login.user = Some(Secret::new(value)),
            (b"password", Some(login)) => login.password = Some(Secret::new(value)),
            _ => {}
        }
    }
    logins
}

/// Splits a `.netrc` file into words. Skips comments, and macros, which run to an empty line.
fn words(text: &[u8]) -> Vec<Vec<u8>> {
    let mut words = Vec::new();
    let mut is_in_macro = false;
    for line in without_bom(text).lines() {
        let mut rest = line.trim_ascii();
        is_in_macro = !rest.is_empty() && (is_in_macro || rest.starts_with(b"macdef"));
        while !is_in_macro && !rest.is_empty() {
            if rest.starts_with(b"#") && words.last().is_none_or(|last| last != b"password") {
                break;
            }
            let quoted = rest
                .starts_with(b"\"")
                .then(|| gix::quote::ansi_c::undo(rest.as_bstr()).ok())
                .flatten();
            let plain = rest.split(u8::is_ascii_whitespace).next().unwrap_or(rest);
            let (word, length) = quoted
                .map_or((plain.to_vec(), plain.len()), |(word, length)| (word.to_vec(), length));
            words.push(word);
            rest = rest[length..].trim_ascii_start();
        }
    }
    words
}
