//! `versions.json`, the list that the version selectors of mike's themes read.

use std::collections::BTreeSet;
use std::fmt::Write as _;

use serde_json::{Map, Value};

use super::keep_list;
use super::version_order::{VersionOrder, merge_sort};
use crate::text::without_bom;

pub(crate) const NAME: &str = "versions.json";
/// A list of 500 versions has about 40 kB.
pub(crate) const MAX_BYTES: usize = 4 << 20;
pub(crate) const REDIRECT: &str = "index.html";
pub(crate) const NO_JEKYLL: &str = ".nojekyll";

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct VersionList(pub(crate) Vec<Version>);

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Version {
    pub(crate) name: String,
    pub(crate) title: String,
    pub(crate) aliases: BTreeSet<String>,
    /// `properties`, and the keys that we do not know.
    rest: Map<String, Value>,
}

/// Why a file cannot serve as the list.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Unusable {
    /// The file has another shape, and probably belongs to another tool.
    OtherShape(&'static str),
    Damaged(String),
}

impl Unusable {
    /// The reason, safe to print.
    pub(crate) fn describe(&self) -> String {
        match self {
            Self::OtherShape(reason) => (*reason).into(),
            Self::Damaged(reason) => crate::text::escaped(reason.as_bytes()),
        }
    }
}

impl Version {
    pub(crate) fn has_properties(&self) -> bool {
        !self.rest.is_empty()
    }

    pub(crate) fn new(name: &str) -> Self {
        Self { name: name.into(), title: name.into(), aliases: BTreeSet::new(), rest: Map::new() }
    }

    /// The name of the version, and then its aliases.
    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        std::iter::once(&self.name).chain(&self.aliases).map(String::as_str)
    }

    fn from_json(value: Value) -> Option<Self> {
        let Value::Object(mut rest) = value else { return None };
        let text = |value: &Value| value.as_str().map(String::from);
        let name = rest.shift_remove("version")?;
        let title = rest.shift_remove("title")?;
        let aliases =
            rest.shift_remove("aliases")?.as_array()?.iter().map(text).collect::<Option<_>>()?;
        Some(Self { name: text(&name)?, title: text(&title)?, aliases, rest })
    }

    fn to_json(&self) -> Value {
        let known: [(&str, Value); _] = [
            ("version", self.name.clone().into()),
            ("title", self.title.clone().into()),
            ("aliases", self.aliases.iter().cloned().collect()),
        ];
        let known = known.into_iter().map(|(key, value)| (key.into(), value));
        Value::Object(known.chain(self.rest.clone()).collect())
    }
}

impl VersionList {
    pub(crate) fn parse(text: &[u8]) -> Result<Self, Unusable> {
        let text = without_bom(text);
        if text.trim_ascii_start().first().is_some_and(|first| *first != b'[') {
            return Err(Unusable::OtherShape("it is not an array"));
        }
        let json = serde_json::from_slice::<Vec<Value>>(text);
        let values = json.map_err(|it| Unusable::Damaged(it.to_string()))?;
        let versions = values.into_iter().map(Version::from_json).collect::<Option<_>>();
        let lacking = Unusable::OtherShape("an entry lacks its version, title or aliases");
        let list = Self(versions.ok_or(lacking)?);
        let mut seen = BTreeSet::new();
        for name in list.names() {
            let problem = name_problem(name).or((!seen.insert(name)).then_some("is there twice"));
            problem
                .map_or(Ok(()), |problem| Err(Unusable::Damaged(format!("{name:?} {problem}"))))?;
        }
        Ok(list)
    }

    /// The bytes that mike writes.
    pub(crate) fn render(&self) -> Vec<u8> {
        let order = VersionOrder::default();
        let keyed = Vec::from_iter(self.0.iter().map(|it| (it, mikes_sort_key(&it.name))));
        let sorted =
            merge_sort(&Vec::from_iter(&keyed), &|(first, first_key), (second, second_key)| {
                // mike takes `2.0~rc1` and `2.0.M1` for later than `2.0`.
                let of_one_release = order.compare_within_release(&second.name, &first.name);
                of_one_release.unwrap_or_else(|| second_key.cmp(first_key))
            });
        let versions = sorted.into_iter().map(|(version, _)| *version);
        let mut ascii = String::new();
        for unit in
            format!("{:#}\n", Value::from_iter(versions.map(Version::to_json))).encode_utf16()
        {
            match u8::try_from(unit) {
                Ok(byte @ ..0x7f) => ascii.push(byte.into()),
                _ => _ = write!(ascii, "\\u{unit:04x}"),
            }
        }
        ascii.into()
    }

    /// The names of all versions and aliases.
    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        self.0.iter().flat_map(Version::names)
    }

    /// The version that has this name or this alias.
    pub(crate) fn holder(&self, name: &str) -> Option<&Version> {
        self.position(name).map(|position| &self.0[position])
    }

    /// The position of the version that has this name or this alias.
    pub(crate) fn position(&self, name: &str) -> Option<usize> {
        self.0.iter().position(|version| version.names().any(|it| it == name))
    }
}

/// Why this cannot be the name of a version or of an alias.
pub(crate) fn name_problem(name: &str) -> Option<&'static str> {
    if matches!(name, "" | "." | "..") || name.contains(['/', '\\', '\0']) {
        Some("is not one part of a path")
    } else if [NAME, REDIRECT, NO_JEKYLL].contains(&name) || name.as_bytes() == keep_list::NAME {
        Some("is a file of the layout")
    } else {
        None
    }
}

/// `name` without a leading `v`, if a digit comes next.
fn number(name: &str) -> Option<&str> {
    Some(name.strip_prefix('v').unwrap_or(name))
        .filter(|it| it.starts_with(|c: char| c.is_ascii_digit()))
}

/// Returns the key by which mike sorts versions. mike lists unnumbered names first, and orders the
/// rest as Python's setuptools once did: numbers come after words, and a word that sorts before
/// "final" marks a prerelease.
fn mikes_sort_key(name: &str) -> (bool, Vec<String>) {
    const END: &str = "*final";
    const DASH: &str = "*final-";
    let lowercase = name.to_lowercase();
    let is_one_part = |first: &u8, second: &u8| {
        let class = |byte: &u8| (byte.is_ascii_digit(), byte.is_ascii_lowercase());
        class(first) == class(second) && ![first, second].iter().any(|it| b".-".contains(it))
    };
    let parts = lowercase.as_bytes().chunk_by(is_one_part).map(String::from_utf8_lossy);
    let parts = parts.filter(|part| part != ".").map(|part| match &*part {
        "pre" | "preview" | "rc" => "*c".into(),
        "dev" => "*@".into(),
        "-" => DASH.into(),
        digits if digits.starts_with(|c: char| c.is_ascii_digit()) => format!("{digits:0>8}"),
        word => format!("*{word}"),
    });
    let mut key = Vec::<String>::new();
    for part in parts.chain([END.into()]) {
        while *part < *END && key.pop_if(|last| last == DASH).is_some() {}
        while part.starts_with('*') && key.pop_if(|last| last == "00000000").is_some() {}
        key.push(part);
    }
    (number(name).is_none(), key)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_title_survives_in_ascii() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            let mut character = || if rng.bool() { rng.char(..='\u{ff}') } else { rng.char(..) };
            let title = (0..8).map(|_| character()).collect();
            let list = VersionList(vec![Version { title, ..Version::new("1") }]);
            assert!(list.render().is_ascii());
            assert_eq!(VersionList::parse(&list.render()), Ok(list));
        }
    }
}
