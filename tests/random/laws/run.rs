//! Random runs. A new option that changes a tree belongs in one of these tables, and needs a row in
//! `idle.rs` unless it always has an effect.

use std::fmt;

use fastrand::Rng;

use super::tree::joined;

// In these tables `{a|b}` stands for one of the choices, and `OLD` for a recent commit of the branch.

const SITE: &str = "../{one|two|restamped}:.";
const INTO: &str = "--into={pr/1|pr/1|pr/2|pr|d|.|1.0|latest}";
const VERSION: &str = "--doc-version={1.0|1.1|2.0|2.0-rc1|dev}";
const COPY: &str =
    "--copy=.={staging|staging:d|staging:1.1|staging:latest|:pr/1|:1.0|OLD|OLD:pr/1}";
const REMOVE: &str = "--remove={d|pr|pr/1|*.txt|1.0|1.1|latest|v/1.0}";
const PRUNE: &str = "--prune={pr/*=1|pr/*=2d|[0-9]*=1|[0-9]*=2|v/[0-9]*=1|*=3}";
const PROTECT: &str = "--protect={pr|pr/1|d|a.txt|1.0/d}";
const UNPROTECT: &str = "--unprotect={pr|pr/1|d|1.0|versions.json}";
const UPDATE: &str = "--update=log=let-rival-win; cat; echo more";
const KEEP: &str = "--keep={d|pr/1|a.txt}";
const FILTER: &str = "{--exclude=*.txt|--include=*.html}";
const HISTORY: &str = "{--amend|--no-history}";
const ALIAS: &str = "{--alias|--move-alias}={latest|stable}";
const ALIAS_TYPE: &str = "--alias-type={copy|copy|symlink}";
const DEFAULT: &str = "--default-version={1.0|latest}";

const WITH_ENTRIES: &[&str] = &[
    "--add",
    "--allow-empty",
    "--no-overwrite",
    "--text=note={1|2}",
    "--link=current={d|index.html|missing}",
    "--copy={kept=staging:d|kept=:latest/|.offbranch-keep=OLD:.offbranch-keep}",
    "{--ignore-changes=built [0-9]+|--ignore-changes-in=*stamp}",
    "--from={staging|OLD}",
    FILTER,
    HISTORY,
    KEEP,
    PROTECT,
    PRUNE,
    REMOVE,
    UNPROTECT,
    UPDATE,
];
const WITH_A_VERSION: &[&str] = &["--into=v", ALIAS, ALIAS_TYPE, DEFAULT];
const WITHOUT_ENTRIES: &[&str] = &[HISTORY, KEEP, PROTECT, PRUNE, REMOVE, UNPROTECT, UPDATE];
const TAKING_BACK: &[&str] = &[FILTER, KEEP, PROTECT];

/// The words that make a kind of run, options that it often has, and options that it seldom has.
type Kind = (&'static [&'static str], &'static [&'static str], &'static [&'static str]);

const KINDS: &[Kind] = &[
    (&[SITE], &[], WITH_ENTRIES),
    (&[SITE], &[], WITH_ENTRIES),
    (&[INTO, SITE], &[], WITH_ENTRIES),
    (&[INTO, SITE], &[], WITH_ENTRIES),
    (&[COPY], &[INTO], WITH_ENTRIES),
    (&[COPY], &[INTO], WITH_ENTRIES),
    (&["--from={staging|OLD}", "--no-history", SITE], &[INTO], WITHOUT_ENTRIES),
    (&[VERSION, SITE], WITH_A_VERSION, WITH_ENTRIES),
    (&[VERSION, SITE, ALIAS], &[ALIAS_TYPE], WITH_ENTRIES),
    (&[VERSION, COPY], WITH_A_VERSION, WITH_ENTRIES),
    (&["--doc-version={1.0|1.1}{|=Title}", ALIAS], &[ALIAS_TYPE], WITHOUT_ENTRIES),
    (&["{--remove-version|--default-version}={1.0|1.1|latest}"], &[], WITHOUT_ENTRIES),
    (&[REMOVE], &[], WITHOUT_ENTRIES),
    (&[PRUNE], &[], WITHOUT_ENTRIES),
    (&[PROTECT], &[UNPROTECT], WITHOUT_ENTRIES),
    (&["--revert=OLD"], &[FILTER], TAKING_BACK),
    (&["--undo"], &[INTO], TAKING_BACK),
];

/// The words of one command line. Each is an entry, `--option` or `--option=VALUE`.
#[derive(Clone)]
pub(super) struct Run {
    words: Vec<String>,
    /// How many of the first words make the kind of run.
    essential: usize,
}

impl Run {
    pub(super) fn of(words: impl IntoIterator<Item = String>) -> Self {
        let words = Vec::from_iter(words);
        Self { essential: words.len(), words }
    }

    /// A job that publishes to a protected directory which no random run names.
    pub(super) fn bystander() -> Self {
        let words = ["--into=other", "../one:.", "--protect=other", "--message=Other"];
        Self::of(words.map(String::from))
    }

    /// A run of any kind. `old` is the id of a recent commit of the branch.
    pub(super) fn draw(rng: &mut Rng, old: &str) -> Self {
        let (essential, frequent, rare) = KINDS[rng.usize(..KINDS.len())];
        let mut run = Self { words: Vec::new(), essential: essential.len() };
        let always = essential.iter().map(|template| (template, 1));
        let often = frequent.iter().map(|template| (template, 3));
        let seldom = rare.iter().map(|template| (template, 7));
        for (template, odds) in always.chain(often).chain(seldom) {
            let word = choose(rng, template).replace("OLD", old);
            let is_repeated = run.has(split(&word).0) && split(&word).0 != "--copy";
            if rng.u8(..odds) == 0 && !is_repeated {
                run.words.push(word);
            }
        }
        run
    }

    pub(super) fn with(&self, word: &str) -> Self {
        let mut run = self.clone();
        run.words.push(word.into());
        run
    }

    pub(super) fn without(&self, word: &str) -> Self {
        let mut run = self.clone();
        run.words.retain(|it| it != word);
        run
    }

    pub(super) fn replacing(&self, word: &str, other: &str) -> Self {
        let words = self.words.iter().map(|it| if it == word { other } else { it.as_str() });
        Self { words: words.map(String::from).collect(), essential: self.essential }
    }

    /// The options that the run could do without.
    pub(super) fn extras(&self) -> &[String] {
        &self.words[self.essential..]
    }

    pub(super) fn has(&self, option: &str) -> bool {
        self.value(option).is_some()
    }

    pub(super) fn has_any(&self, options: &[&str]) -> bool {
        options.iter().any(|option| self.has(option))
    }

    /// The first value of `option`. That of a flag is empty.
    pub(super) fn value(&self, option: &str) -> Option<&str> {
        self.words.iter().map(|word| split(word)).find(|it| it.0 == option).map(|it| it.1)
    }

    /// The entry that gives the whole site, from the disk or from a commit.
    pub(super) fn main_entry(&self) -> Option<&str> {
        let is_main = |word: &&str| word.starts_with("../") || word.starts_with("--copy=.=");
        self.words.iter().map(String::as_str).find(is_main)
    }

    /// The commit whose list of protected paths the run copies.
    pub(super) fn copied_list(&self) -> Option<&str> {
        let source = self.words.iter().find_map(|it| it.strip_prefix("--copy=.offbranch-keep="))?;
        Some(source.split_once(':')?.0)
    }

    /// The directory of `--into`. The root's name is empty.
    pub(super) fn named_directory(&self) -> &str {
        self.value("--into").filter(|it| *it != ".").unwrap_or_default()
    }

    /// The directory that the entries go to.
    pub(super) fn entry_directory(&self) -> String {
        let version = self.value("--doc-version").map_or("", |it| split(it).0);
        joined(self.named_directory(), version)
    }

    pub(super) fn takes_back(&self) -> bool {
        self.has_any(&["--revert", "--undo"])
    }

    pub(super) fn rewrites_history(&self) -> bool {
        self.has_any(&["--amend", "--no-history"])
    }
}

impl fmt::Display for Run {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "'{}'", self.words.join("' '"))
    }
}

/// What stands before the first `=`, and what follows it.
pub(super) fn split(word: &str) -> (&str, &str) {
    word.split_once('=').unwrap_or((word, ""))
}

/// `template` with one choice in place of each `{a|b}`.
pub(super) fn choose(rng: &mut Rng, template: &str) -> String {
    let Some((start, rest)) = template.split_once('{') else { return template.into() };
    let (choices, end) = rest.split_once('}').unwrap();
    let choices = Vec::from_iter(choices.split('|'));
    let choice = choices[rng.usize(..choices.len())];
    format!("{start}{choice}{}", choose(rng, end))
}
