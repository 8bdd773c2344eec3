//! The page beside the versions that leads a visitor to one of them.

use bstr::{BString, ByteSlice};
use gix::objs::Kind;

use crate::error::Result;
use crate::model::{Leaf, name, object_id};
use crate::spec::version_list::REDIRECT;
use crate::tree::TreeReader;

/// The size limit for a redirect page. No redirect that offbranch or mike writes is larger.
const MAX_BYTES: usize = 4096;
/// The line that marks a redirect as chosen with `--default-version`. Without it, offbranch may
/// still move the redirect to the first alias.
const CHOSEN: &str = "<!-- This default was chosen. -->\n";

/// The state of a directory's `index.html`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::publish) enum FrontPage {
    Missing,
    /// A page that is no redirect of ours or of mike's.
    Foreign,
    Redirect(Redirect),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::publish) struct Redirect {
    pub(super) target: String,
    /// Whether someone chose the target, so that it stays for as long as that exists.
    pub(super) is_chosen: bool,
}

impl FrontPage {
    pub(in crate::publish) fn read(tree: &TreeReader<'_>, directory: &[u8]) -> Result<Self> {
        let path = name::join(directory, REDIRECT.as_bytes());
        let Some(leaf) = tree.entry(&path)? else { return Ok(Self::Missing) };
        if let Some(redirect) = Redirect::by_id(tree, directory, leaf)? {
            return Ok(Self::Redirect(redirect));
        }
        let content =
            if leaf.is_regular_file() { tree.content_up_to(&path, leaf, MAX_BYTES)? } else { None };
        let page = content.as_ref().and_then(|content| content.to_str().ok());
        let redirect =
            page.and_then(|it| Redirect::parse(it).or_else(|| Redirect::of_old_mike(it)));
        Ok(redirect.map_or(Self::Foreign, Self::Redirect))
    }
}

/// The words on those lines of the front page in `directory` that send a visitor elsewhere. They
/// include the target of a redirect that somebody else has written, as from a template for mike.
pub(super) fn possible_targets(tree: &TreeReader<'_>, directory: &[u8]) -> Result<Vec<BString>> {
    let path = name::join(directory, REDIRECT.as_bytes());
    let Some(leaf) = tree.entry(&path)?.filter(|leaf| leaf.is_regular_file()) else {
        return Ok(Vec::new());
    };
    let page = tree.content_up_to(&path, leaf, MAX_BYTES)?.unwrap_or_default();
    let forwards = |line: &&[u8]| {
        let line = line.to_ascii_lowercase();
        ["location", "refresh", "url="].iter().any(|word| line.contains_str(word))
    };
    let words =
        page.lines().filter(forwards).flat_map(|line| line.split(|it| b"\"'/=#?".contains(it)));
    Ok(words.map(BString::from).collect())
}

impl Redirect {
    /// Recognises a redirect that offbranch wrote to a sibling name by its blob id alone, which
    /// saves downloading the page.
    pub(super) fn by_id(
        tree: &TreeReader<'_>,
        directory: &[u8],
        page: Leaf,
    ) -> Result<Option<Self>> {
        for (name, _) in tree.list(directory)?.iter().filter(|(_, leaf)| !leaf.is_regular_file()) {
            for is_chosen in [false, true] {
                let redirect = Self { target: name.to_str_lossy().into(), is_chosen };
                if object_id(page.id.kind(), Kind::Blob, redirect.render().as_bytes())? == page.id {
                    return Ok(Some(redirect));
                }
            }
        }
        Ok(None)
    }

    /// Reads a page that offbranch or mike has written, and that nobody has added to.
    fn parse(page: &str) -> Option<Self> {
        let (url, _) = page.split_once("<a href=\"")?.1.split_once('"')?;
        let path = url.strip_suffix('/')?;
        let decoded = percent_encoding::percent_decode_str(path).decode_utf8().ok()?;
        let ours = Self { target: decoded.into(), is_chosen: page.contains(CHOSEN) };
        if ours.render() == page {
            return Some(ours);
        }
        let body = page.split_once("<body>")?.1.split_once("</body>")?.0.trim();
        let is_mikes = body == format!("Redirecting to <a href=\"{url}\">{url}</a>...")
            && page.contains("<title>Redirecting</title>")
            && page.trim_end().ends_with("</html>");
        is_mikes.then(|| Self { target: path.into(), is_chosen: true })
    }

    /// Reads the page that mike wrote before version 1.0, which has a script and an empty body.
    fn of_old_mike(page: &str) -> Option<Self> {
        let (start, rest) = page.split_once("window.location.replace(\"")?;
        let (target, end) = rest.split_once('"')?;
        let without_blanks = |text: &str| String::from_iter(text.split_whitespace());
        let is_mikes = without_blanks(start).ends_with("<head><title>Redirecting</title><script>")
            && without_blanks(end) == ");</script></head><body></body></html>";
        is_mikes.then(|| Self { target: target.trim_end_matches('/').into(), is_chosen: true })
    }

    /// Branches store these bytes, and a page is known as ours by them, so they must never change.
    pub(super) fn render(&self) -> String {
        // The bytes that stay mean the same in a URL, in HTML and in JavaScript.
        let escaped = |byte: u8| match byte {
            b'.' | b'-' | b'_' | b'0'..=b'9' | b'A'..=b'Z' | b'a'..=b'z' => char::from(byte).into(),
            _ => format!("%{byte:02X}"),
        };
        let url = String::from_iter(self.target.bytes().map(escaped)) + "/";
        let mark = if self.is_chosen { CHOSEN } else { "" };
        format!(
            r#"<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<title>Documentation</title>
<script>location.replace("{url}" + location.search + location.hash)</script>
<noscript><meta http-equiv="refresh" content="0; url={url}"></noscript>
<a href="{url}">Go to the documentation</a>
{mark}</html>
"#
        )
    }
}

#[cfg(test)]
mod tests {
    use super::Redirect;

    #[test]
    fn any_target_survives_and_an_edited_page_is_foreign() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            let mut character = || if rng.bool() { rng.char(' '..='~') } else { rng.char(..) };
            let redirect =
                Redirect { target: (0..6).map(|_| character()).collect(), is_chosen: rng.bool() };
            assert_eq!(Redirect::parse(&(redirect.render() + "<p>Ours")), None);
            assert_eq!(Redirect::parse(&redirect.render()), Some(redirect));
        }
    }
}
