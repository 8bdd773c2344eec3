//! The completion scripts. Clap writes them, but knows nothing of branches and remotes, so each
//! script is extended to ask git for those. Without git, it offers none.

use anyhow::{Result, ensure};
use clap::{Arg, Command};
use clap_complete::Shell;

use super::value_name;
use crate::args::short_help;

/// Our shell functions that list names, each with the values of options that it completes.
const LISTERS: [(&str, &[&str]); 2] = [
    ("__offbranch_branches", &["BRANCH", "COMMIT", "REF", "REV"]),
    ("__offbranch_remotes", &["REMOTE"]),
];

/// A branch that only a remote has is offered too, since `--push` needs no local one.
const LIST_BRANCHES: &str = "{
        git for-each-ref --format='%(refname:lstrip=2)' refs/heads
        git for-each-ref --format='%(refname:lstrip=3)' refs/remotes
    } 2>/dev/null | grep -vx HEAD | sort -u";

pub(super) fn bash(command: Command) -> Result<String> {
    let mut cases = String::new();
    for (lister, values) in LISTERS {
        let options = options_taking(&command, values).flat_map(|arg| {
            let short = arg.get_short().map(|letter| format!("-{letter}"));
            short.into_iter().chain(arg.get_long().map(|name| format!("--{name}")))
        });
        cases += &format!("        {}) lister={lister} ;;\n", Vec::from_iter(options).join("|"));
    }
    let script = replaced(&by_clap(Shell::Bash, command)?, "-F _offbranch ", "-F _offbranch_all ")?;
    Ok(format!(
        r#"__offbranch_branches() {{
    {LIST_BRANCHES}
}}

__offbranch_remotes() {{
    git remote 2>/dev/null
}}

_offbranch_all() {{
    local option=$3 lister name
    # Bash splits --branch=x into three words.
    [[ $option == = ]] && option=${{COMP_WORDS[COMP_CWORD - 2]}}
    case $option in
{cases}        *)
            # For an entry, bash offers files. Clap would offer options.
            [[ $2 != -* && $3 != -* ]] || _offbranch "$@"
            return
            ;;
    esac
    compopt +o default +o bashdefault 2>/dev/null
    COMPREPLY=()
    # `compgen -W` would expand a name such as $(command), so the names are compared here.
    while IFS= read -r name; do
        [[ $name == "$2"* ]] && printf -v name %q "$name" && COMPREPLY+=("$name")
    done < <("$lister")
    return 0
}}

{script}"#
    ))
}

pub(super) fn zsh(command: Command) -> Result<String> {
    let mut script = by_clap(Shell::Zsh, command)?;
    for (lister, values) in LISTERS {
        for value in values {
            let ours = format!(":{value}:{lister}'");
            script = replaced(&script, &format!(":{value}:_default'"), &ours)?;
        }
    }
    // With two colons, zsh would complete no option after the first entry.
    let script = replaced(&script, "'*::entries", "'*:entries")?;
    let functions = format!(
        r#"__offbranch_branches() {{
    local -a names=(${{(f)"$({LIST_BRANCHES})"}}) expl
    _wanted branches expl branch compadd -a names
}}

__offbranch_remotes() {{
    local -a names=(${{(f)"$(git remote 2>/dev/null)"}}) expl
    _wanted remotes expl remote compadd -a names
}}

_offbranch() {{"#
    );
    replaced(&script, "\n_offbranch() {", &format!("\n{functions}"))
}

pub(super) fn fish(command: Command) -> Result<String> {
    let list_branches = LIST_BRANCHES.replace('{', "begin").replace('}', "end");
    let mut additions = format!(
        "\nfunction __offbranch_branches\n    {list_branches}\nend\n\n\
         function __offbranch_remotes\n    git remote 2>/dev/null\nend\n\n"
    );
    for (lister, values) in LISTERS {
        for arg in options_taking(&command, values) {
            let short = arg.get_short().map(|letter| format!(" -s {letter}")).unwrap_or_default();
            let long = arg.get_long().unwrap_or_default();
            additions += &format!("complete -c offbranch{short} -l {long} -x -a '({lister})'\n");
        }
    }
    Ok(by_clap(Shell::Fish, command)? + &additions)
}

fn by_clap(shell: Shell, command: Command) -> Result<String> {
    let mut command = command.mut_args(|arg| {
        let help = short_help(&arg);
        arg.help(help)
    });
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut command, "offbranch", &mut script);
    Ok(String::from_utf8(script)?)
}

fn options_taking<'a>(
    command: &'a Command,
    values: &'a [&'a str],
) -> impl Iterator<Item = &'a Arg> {
    command
        .get_arguments()
        .filter(move |&arg| value_name(arg).is_some_and(|name| values.contains(&name)))
}

/// Fails if clap's script has changed so that `old` is not in it.
fn replaced(script: &str, old: &str, new: &str) -> Result<String> {
    ensure!(script.contains(old), "clap's completion script no longer has {old:?}");
    Ok(script.replace(old, new))
}
