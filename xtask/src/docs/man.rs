//! The man page.

use anyhow::Result;
use clap::Command;
use clap_mangen::Man;
use clap_mangen::roff::{Roff, bold, roman};

use super::ENVIRONMENT;
use crate::args::{DETAILS, ENTRIES, EXAMPLES, EXIT_CODES, FIRST_EXAMPLES, FIRST_RULES};

pub(super) fn page(command: Command) -> Result<Vec<u8>> {
    let mut page = Vec::new();
    let man = Man::new(command);
    man.render_title(&mut page)?;
    man.render_name_section(&mut page)?;
    introduction().to_writer(&mut page)?;
    man.render_options_section(&mut page)?;
    appendix().to_writer(&mut page)?;
    Ok(page)
}

/// Writes the synopsis and the description of the man page. Clap would fill the examples like
/// prose, and so break a command at any space.
fn introduction() -> Roff {
    let mut roff = Roff::new();
    // Hyphenation and justified lines would tear the names of options apart.
    roff.control("nh", []).control("ad", ["l"]);
    roff.control("SH", ["SYNOPSIS"]);
    roff.text([bold("offbranch"), roman(" [option | file[:name]]...")]);
    roff.control("SH", ["DESCRIPTION"]);
    push_examples(&mut roff, &FIRST_EXAMPLES);
    for paragraph in FIRST_RULES.into_iter().chain([DETAILS]) {
        roff.control("PP", []).text([roman(paragraph.replace('\n', " "))]);
    }
    roff
}

fn appendix() -> Roff {
    let mut roff = Roff::new();
    let tables =
        [("ENTRIES", &ENTRIES[..]), ("EXIT STATUS", &EXIT_CODES), ("ENVIRONMENT", &ENVIRONMENT)];
    for (heading, rows) in tables {
        roff.control("SH", [heading]);
        for (term, text) in rows {
            roff.control("TP", []).text([bold(*term)]).text([roman(*text)]);
        }
    }
    roff.control("SH", ["EXAMPLES"]);
    push_examples(&mut roff, &EXAMPLES);
    roff.control("SH", ["SEE ALSO"]).text([bold("git-commit"), roman("(1)")]);
    roff
}

/// Gives each command a line of its own that is never wrapped, below its purpose.
fn push_examples(roff: &mut Roff, examples: &[(&str, &str)]) {
    for (command, purpose) in examples {
        roff.control("PP", []).text([roman(format!("{purpose}:"))]);
        roff.control("RS", ["4"]).control("nf", []).text([bold(*command)]);
        roff.control("fi", []).control("RE", []);
    }
}
