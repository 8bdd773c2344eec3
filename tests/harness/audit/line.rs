//! The runs of offbranch in a line of bash, and the options that each was given.
//!
//! This reads quotes and separators, and expands nothing. A run inside a script is not seen.

use std::path::PathBuf;

/// Marks the place in a word where the shell puts something else, such as a variable's value.
const EXPANSION: char = '\0';
const KEYWORDS: [&str; 7] = ["do", "then", "else", "if", "until", "exec", "!"];
const SHORT_OPTIONS_WITH_VALUE: &str = "bmslizFnCct";
const LONG_OPTIONS_WITH_VALUE: &str = "alias alias-type allow as-of author branch cleanup copy \
    date default-version doc-version exclude expect file fixup from if-current ignore-changes \
    ignore-changes-in include into keep link list list0 message move-alias move-tag number protect \
    prune push-option reedit-message remote remove remove-version reuse-message revert separator \
    show squash tag tag-message template text trailer unprotect update";

pub(super) struct Line {
    pub(super) runs: Vec<Run>,
    /// Where the run starts, from the repository, if the line is one run and nothing else but `cd`.
    pub(super) directory_of_lone_run: Option<PathBuf>,
}

pub(super) struct Run {
    /// The variables that are set for this run, each as `NAME=VALUE`.
    pub(super) variables: Vec<String>,
    pub(super) arguments: Vec<Argument>,
}

pub(super) struct Argument {
    /// The option without its dashes. It is empty for an entry.
    pub(super) option: String,
    pub(super) value: String,
}

/// Whether the program gets this word just as it was typed.
pub(super) fn is_literal(word: &str) -> bool {
    !word.contains(EXPANSION)
}

/// A name on the branch without empty parts and `.`. The root is the empty name.
pub(super) fn tidy(name: &str) -> String {
    Vec::from_iter(name.split('/').filter(|part| !matches!(*part, "" | "."))).join("/")
}

impl Line {
    pub(super) fn parse(line: &str) -> Self {
        let commands = split_into_commands(line);
        let runs = Vec::from_iter(commands.iter().filter_map(|words| Run::parse(words)));
        let directory_of_lone_run = commands.split_last().and_then(|(last, earlier)| {
            Run::parse(last)?;
            let directories = earlier.iter().map(|words| match words.as_slice() {
                [program, directory] if program == "cd" && is_literal(directory) => Some(directory),
                _ => None,
            });
            directories.collect::<Option<PathBuf>>()
        });
        Self { runs, directory_of_lone_run }
    }

    /// The run, if all that the line did and printed is that run's doing.
    pub(super) fn lone_run(&self) -> Option<&Run> {
        self.directory_of_lone_run.as_ref().and(self.runs.first())
    }

    pub(super) fn has(&self, option: &str) -> bool {
        self.runs.iter().any(|run| run.has(option))
    }
}

impl Run {
    fn parse(words: &[String]) -> Option<Self> {
        let position = words.iter().position(|word| word == "offbranch")?;
        let before = words[..position].iter().filter(|word| !KEYWORDS.contains(&word.as_str()));
        let variables: Vec<String> = before.cloned().collect();
        let is_program = variables.iter().all(|word| word.contains('='));
        is_program.then(|| Self { variables, arguments: parse_arguments(&words[position + 1..]) })
    }

    pub(super) fn has(&self, option: &str) -> bool {
        self.arguments.iter().any(|argument| argument.option == option)
    }

    pub(super) fn values(&self, option: &str) -> Vec<&str> {
        let given = self.arguments.iter().filter(|argument| argument.option == option);
        given.map(|argument| argument.value.as_str()).collect()
    }

    /// Whether a variable stands where it could bring any options.
    pub(super) fn has_hidden_options(&self) -> bool {
        self.values("").iter().any(|entry| entry.starts_with("\0$"))
    }
}

fn parse_arguments(words: &[String]) -> Vec<Argument> {
    let mut arguments = Vec::new();
    let mut add = |option: &str, value: &str| {
        arguments.push(Argument { option: option.to_owned(), value: value.to_owned() });
    };
    let mut words = words.iter().map(String::as_str);
    while let Some(word) = words.next() {
        if word == "--" {
            words.by_ref().for_each(|entry| add("", entry));
        } else if let Some(long) = word.strip_prefix("--") {
            match long.split_once('=') {
                Some((option, value)) => add(option, value),
                None if LONG_OPTIONS_WITH_VALUE.split(' ').any(|it| it == long) => {
                    add(long, words.next().unwrap_or_default());
                }
                None => add(long, ""),
            }
        } else if let Some(letters) = word.strip_prefix('-').filter(|it| !it.is_empty()) {
            for (position, letter) in letters.char_indices() {
                let (option, attached) = letters[position..].split_at(letter.len_utf8());
                let needs_value = SHORT_OPTIONS_WITH_VALUE.contains(letter);
                if needs_value && attached.is_empty() {
                    add(option, words.next().unwrap_or_default());
                } else if needs_value || letter == 'S' {
                    add(option, attached);
                    break;
                } else {
                    add(option, "");
                }
            }
        } else {
            add("", word);
        }
    }
    arguments
}

fn split_into_commands(line: &str) -> Vec<Vec<String>> {
    let mut commands: Vec<Vec<String>> = Vec::new();
    let mut words: Vec<String> = Vec::new();
    let mut word: Option<String> = None;
    let mut quote: Option<char> = None;
    let mut characters = line.chars().chain(['\n']).peekable();
    while let Some(character) = characters.next() {
        match (quote, character) {
            (Some(open), _) if open == character => quote = None,
            (Some('\''), _) => word.get_or_insert_default().push(character),
            (_, '\\') => {
                if let Some(escaped) = characters.next().filter(|it| *it != '\n') {
                    let text = word.get_or_insert_default();
                    text.extend(quote.map(|_| EXPANSION));
                    text.push(escaped);
                }
            }
            (_, '$' | '`') => {
                word.get_or_insert_default().extend([EXPANSION, '$']);
                // The command in `$(…)` belongs to this word.
                let mut depth = usize::from(characters.next_if_eq(&'(').is_some());
                while depth > 0 {
                    match characters.next() {
                        Some('(') => depth += 1,
                        Some(')') | None => depth -= 1,
                        Some(_) => {}
                    }
                }
            }
            (Some(_), _) => word.get_or_insert_default().push(character),
            (None, '\'' | '"') => {
                quote = Some(character);
                word = Some(word.unwrap_or_default());
            }
            (None, ' ' | '\t') => words.extend(word.take()),
            (None, ';' | '&' | '|' | '(' | ')' | '\n') => {
                words.extend(word.take());
                commands.push(std::mem::take(&mut words));
            }
            (None, '*' | '?' | '[' | '{' | '~' | '<' | '>' | '#') => {
                word.get_or_insert_default().extend([EXPANSION, character]);
            }
            (None, _) => word.get_or_insert_default().push(character),
        }
    }
    commands.retain(|words| !words.is_empty());
    commands
}
