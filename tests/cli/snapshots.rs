//! What users see, word for word: the help, the commonest errors, and every warning.
//!
//! After a change of wording, `cargo insta review` brings these up to date.

use bstr::ByteSlice;

use crate::harness::{Daemon, MAKE_CERTIFICATES, Reply, Sandbox, Stage, lacks};
use crate::push::served_by;

/// Each line with what it says on stderr, without what differs from run to run.
fn transcript(repo: &Sandbox, lines: &[&str]) -> String {
    let script = r#"eval "$0" 2>&1 >/dev/null | sed -E "s,$ROOT,ROOT,g; s/[0-9a-f]{40}/ID/g; s/(127.0.0.1):[0-9]+/\1/g""#;
    let said = |line: &&str| {
        let output = repo.command("bash").args(["-c", script, line]).output().unwrap();
        format!("$ {line}\n{}\n", output.stdout.to_str_lossy())
    };
    lines.iter().map(said).collect()
}

#[test]
fn the_summary() {
    insta::assert_snapshot!(Sandbox::new().sh("offbranch -h"), @r#"
    usage: offbranch [option | file[:name]]...
    Commit files to a git branch that is not checked out

      # Replace all files of gh-pages on the remote with the content of site/
      offbranch --push -b gh-pages -m Publish site:.
      # Replace only the directory pr/12
      offbranch --push -b gh-pages -m Preview --into pr/12 site:.
      # Add one file to the local branch, and keep its other files
      offbranch -b gh-pages -m Notes --add notes.txt

    The commit holds only the files that you give. Every other file on the branch is
    deleted, unless it is protected, or --add, --keep or --into keeps it. To see what
    would be deleted, add --dry-run.

    'site:.' puts the content of site/ at the root of the branch, while 'site' puts it
    in site/. An editor opens on the message and the diff, unless you add --no-edit.

     -h                      Print examples and the commonest options
     -s <separator>          Split the entries that follow at this text, in place of ':'
     -b <branch>             The branch to commit to
     -n <number>             Propose the last N messages from the files' history
     -m <message>            The commit message
     -l <file>               Read more entries from a file, one on each line
     -z <file>               Read more entries from a file, separated by NUL
        --push               Commit straight to the branch on the remote
        --remote <remote>    The remote to use
        --into <dir>         Put the entries in this directory, and replace only that directory
        --add                Keep all files of the branch, and add the entries to them
        --remove <pathspec>  Delete these files from the branch
        --keep <pathspec>    Keep these files of the branch, although they are not given
        --protect <path>     Keep this path whenever a run replaces the branch's files
        --log                List the branch's newest commits
        --show <name>        Print a file of the branch, or list a directory
        --undo               Take back the last publish of the site, or of the --into directory
        --no-edit            Commit without opening the editor
        --dry-run            Show what would be committed, and write nothing
        --strict             Stop, before writing anything, at a warning about the commit
        --exit-zero          Exit with 0 in place of 2 and 3, for scripts under 'set -e'
        --quiet              Print only warnings, notes, errors and an abort
        --json               Print the result, or the error, as one JSON object
        --help               Print all options
    "#);
}

#[test]
#[expect(clippy::too_many_lines, reason = "the help is that long")]
fn the_full_help() {
    insta::assert_snapshot!(Sandbox::new().sh("offbranch --help"), @r#"
    Commit files to a git branch that is not checked out

      # Replace all files of gh-pages on the remote with the content of site/
      offbranch --push -b gh-pages -m Publish site:.
      # Replace only the directory pr/12
      offbranch --push -b gh-pages -m Preview --into pr/12 site:.
      # Add one file to the local branch, and keep its other files
      offbranch -b gh-pages -m Notes --add notes.txt

    The commit holds only the files that you give. Every other file on the branch is
    deleted, unless it is protected, or --add, --keep or --into keeps it. To see what
    would be deleted, add --dry-run.

    'site:.' puts the content of site/ at the root of the branch, while 'site' puts it
    in site/. An editor opens on the message and the diff, unless you add --no-edit.

    HEAD, the index and the working tree stay as they are. Without -m, the message is proposed from the
    history of the files.

    Usage: offbranch [option | file[:name]]...

    Arguments:
      [FILE[:NAME]]...  A file or a directory to commit, and optionally its name on the branch

    Everyday options:
      -b, --branch <BRANCH>  The branch to commit to. It is created if it does not exist [default:
                             offbranch]
      -m, --message <TEXT>   The commit message. The editor still opens, unless you add --no-edit. If -m
                             is given twice, the last one wins
          --push             Commit straight to the branch on the remote. This repository stays as it is
          --no-edit          Commit without opening the editor. Scripts should always give this
          --dry-run          Show what would be committed, and write nothing
          --strict           Stop, before writing anything, at a warning about the commit. The exit code
                             is then 8
          --allow <KIND>     Neither print this kind of warning nor let it stop a --strict run. KIND is
                             the warning's code, such as broken_link
          --exit-zero        Exit with 0 in place of 2 and 3, for scripts under 'set -e'
      -h                     Print examples and the commonest options
          --help             Print all options
          --version          Print the version

    Choosing files:
      -s, --separator <TEXT>     Split the entries that follow at this text, in place of ':'. An empty
                                 text resets it to ':'
      -l, --list <FILE>          Read more entries from a file, one on each line. '-' is stdin. -i is
                                 another name for -l
      -z, --list0 <FILE>         Read more entries from a file, separated by NUL
          --text <NAME=CONTENT>  Commit a file that holds CONTENT and a newline. With no CONTENT, the
                                 file is empty
          --link <NAME=TARGET>   Commit a symbolic link that points to TARGET
          --include <PATTERN>    From directories, take only the files that match this .gitignore
                                 pattern. With --revert, take back only those files
          --exclude <PATTERN>    From directories, leave out the files that match this .gitignore
                                 pattern. With --revert, leave those files as they are
          --exclude-standard     From directories, leave out the files that git ignores
          --dereference          Commit the files that symbolic links point to, in place of the links
          --no-filters           Commit the bytes on disk, without git's filters and line-end conversion

    What stays on the branch:
          --into <DIR>                    Put the entries in this directory, and replace only that
                                          directory
          --at-root                       Put the entries that follow at the root of the branch, in
                                          spite of --into
          --keep <PATHSPEC>               Keep these files of the branch, although they are not given.
                                          An entry with the same name still replaces one
          --add                           Keep all files of the branch, and add the entries to them
          --remove <PATHSPEC>             Delete these files from the branch. All others stay, unless
                                          --into or --keep says what stays
          --amend                         Replace the branch's newest commit. Its parents and its author
                                          are kept
          --no-history                    Make a commit without a parent, which drops the branch's
                                          history
          --allow-empty                   Commit even if no file has changed
          --ignore-changes <REGEX>        Make no commit if the files differ only in text that matches
                                          REGEX, such as the date of a build
          --ignore-changes-in <PATHSPEC>  Make no commit if only the content of these files has changed
          --expect <ID>                   Fail unless the branch is at this commit. With --expect '',
                                          fail if the branch exists

    A branch that many jobs share:
          --protect <PATH>         Keep this path whenever a run replaces the branch's files. It is
                                   recorded on the branch, in .offbranch-keep
          --unprotect <PATH>       Stop protecting this path. Its line leaves .offbranch-keep, and its
                                   files stay until a run replaces them
          --no-overwrite           Fail if an entry would change the content of a file that the branch
                                   already has
          --update <NAME=COMMAND>  Pipe the branch's file NAME through COMMAND, and commit the output.
                                   Without --into, all other files stay
          --prune <GLOB=N>         Delete all but the last N matches of GLOB, in version order. GLOB=30d
                                   deletes the matches that have not changed for 30 days. Without
                                   --into, all other files stay
          --from <REV>             If the branch does not exist, start it at this commit, with that
                                   commit's files. With --no-history, start it there again on every run
          --if-current <REF>       With --push, publish only if this branch of the checkout's remote is
                                   still at HEAD. This keeps a slow build from replacing a newer one

    Reading, copying and undoing:
          --log                     List the branch's newest commits. With --into, list only those that
                                    changed that directory
          --show <NAME>             Print a file of the branch, or list a directory. '.' is the root
          --tip                     Print the id of the commit that a publish would build on
          --export                  Copy files from the branch to disk, as in --export out:. for all of
                                    them. Each entry FILE:NAME writes the branch's NAME to FILE
          --as-of <REV>             With --show, --export, --log or --tip, read this commit in place of
                                    the branch's newest
          --undo                    Take back the last publish of the site, or of the --into directory.
                                    Run again, it goes one publish further back
          --copy <NAME=REV[:PATH]>  Commit the file or directory PATH of the commit REV as NAME. Without
                                    PATH, copy all its files. An empty REV means the branch itself
          --revert <REV>            Take back what this commit of the branch changed. Later changes to
                                    other files stay

    Versioned documentation:
          --doc-version <NAME[=TITLE]>  Publish the entries as this version, and list it in
                                        versions.json, as mike does. Without entries, change only its
                                        title and its aliases
          --alias <NAME>                Point this alias at the version. An alias that another version
                                        holds moves only to a higher version
          --move-alias <NAME>           Point this alias at the version, whichever version holds it now
          --remove-version <NAME>       Delete a version together with its aliases, or delete one alias
          --default-version <NAME>      Make the front page redirect to this version or alias, as 'mike
                                        set-default' does
          --alias-type <TYPE>           Store the aliases that this run names as symbolic links or as
                                        copies. Copies suit hosts that do not serve links [possible
                                        values: symlink, copy]

    The remote and tags:
          --remote <REMOTE>     The remote to use. With --push, this may also be a URL or a path.
                                Without --push, the commit builds on the remote's branch as it was last
                                fetched
          --no-remote           Build only on the local branch, and ignore remote-tracking branches
          --push-option <TEXT>  With --push, pass this text to the server's hooks, as 'git push -o' does
          --tag <NAME>          Put a lightweight tag on the resulting commit. It is an error if the tag
                                points elsewhere
          --move-tag <NAME>     Put a tag on the resulting commit, and move the tag if it exists
          --tag-message <TEXT>  Make the tags annotated tags with this message

    The proposed message:
      -n, --number <N>     Propose the last N messages from the files' history. The default is 1. With
                           --log, list N commits; the default is then 10
          --since-last     Propose the message of every commit to these files since they were last
                           published. This implies --record-source
          --record-source  Record the id of HEAD in a 'Source-commit' trailer
          --all-repos      Also propose messages from submodules and other repositories

    Preview and output:
      -v, --verbose    With --dry-run, print the diff and nothing else. With --log, list each commit's
                       files
          --short      Do a dry run, and print a line such as 'A  name' for each change
          --porcelain  Another name for --short
          --null       Like --short, but end each name with NUL and never quote it. With --show, list a
                       directory in that way
          --long       Do a dry run, and print the changes and the message
          --json       Print the result, or the error, as one JSON object
      -q, --quiet      Print only warnings, notes, errors and an abort. This implies --exit-zero
          --debug      Log each step and its time on stderr. The log holds no secrets

    From git commit: the message:
      -F, --file <FILE>              Read the message from a file. '-' is stdin
      -C, --reuse-message <COMMIT>   Take the message and the author from this commit
      -c, --reedit-message <COMMIT>  Like -C, but open the editor
          --fixup <COMMIT>           Make a 'fixup!' commit for 'git rebase --autosquash'. As in git,
                                     COMMIT may start with 'amend:' or 'reword:'
          --squash <COMMIT>          Make a 'squash!' commit for 'git rebase --autosquash'
      -t, --template <FILE>          Start the message from this file, in place of a proposed message
      -e, --edit                     Open the editor, even with -F, -C or --fixup
          --cleanup <MODE>           Choose how the message is cleaned of blank lines and comments
                                     [possible values: strip, whitespace, verbatim, scissors, default]
          --status                   List the changed files in the editor
          --no-status                Do not list the changed files in the editor
          --signoff                  Add a 'Signed-off-by' trailer to the message
          --no-signoff               Undo an earlier --signoff
          --trailer <KEY=VALUE>      Add a trailer to the message
          --allow-empty-message      Commit even if the message is empty

    From git commit: authorship, signing and hooks:
          --author <AUTHOR>   Set the author. Give a name and an email in angle brackets, or a pattern
                              that finds an author in the history
          --date <DATE>       Set the author's date
          --reset-author      With --amend, -C or -c, make yourself the author
      -S, --gpg-sign[=<KEY>]  Sign the commit. To choose the key, attach it without a space, as in -SKEY
          --no-gpg-sign       Do not sign, whatever commit.gpgSign says
          --verify            Run the hooks prepare-commit-msg, commit-msg, post-commit and post-rewrite
          --no-verify         Run no hooks, which is the default
          --no-post-rewrite   With --verify, skip the post-rewrite hook

    Entries:
      a             The file or directory a, under its own name
      a:x/y         The file or directory a, under the name x/y
      p/a:x/        The file p/a, under the name x/a
      d:.           The content of the directory d, at the root of the branch
      src:          No file; the message is proposed from the history of src
      /dev/stdin:a  The content of a pipe, under the name a

    Exit codes:
      0  A commit was added to the branch
      1  You aborted with an empty message
      2  A commit was made, and it created the branch
      3  Nothing changed, so no commit was needed; or there was nothing to show or to export
      8  An error; the branch has not moved, unless the error says that the result is unknown
      9  There is no usable repository here

    More examples:
      # Publish site/, and propose the message of the last commit to docs/
      offbranch --push -b gh-pages site:. docs:
      # Take back the last publish
      offbranch --push -b gh-pages --undo
      # List what is on the remote's branch
      offbranch --push -b gh-pages --show .
      # Rename a file on the branch
      offbranch -b gh-pages --copy new.html=:old.html --remove old.html
      # Commit two files, the second under another name
      offbranch -b aur PKGBUILD build/info:.SRCINFO
    "#);
}

#[test]
fn the_commonest_errors() {
    let (repo, _front) =
        served_by(|request| match (request.header("authorization").len(), request.stage()) {
            (0, _) => Reply::text(401, "", ""),
            (_, Stage::PushAdvertisement) => Reply::text(403, "", "Write access is not granted"),
            _ => request.pass(),
        });
    repo.sh("mkdir empty; git tag v1");
    let lines = [
        "offbranch",
        "offbranch --bogus",
        "offbranch -a",
        "offbranch gone",
        "offbranch empty:.",
        "offbranch -b main a",
        "offbranch -b 'a b' a",
        "offbranch --into '' a",
        "offbranch --tag v1 a",
        "offbranch --update log=false",
        "offbranch --prune 'v*=0'",
        "cd ..; offbranch repo/a",
        "offbranch --push a",
        "OFFBRANCH_TOKEN=abc123 offbranch --push a",
        "offbranch --push --remote upstream a",
    ];
    insta::assert_snapshot!(transcript(&repo, &lines), @r#"
    $ offbranch
      error: no files were given
      help: name what to commit, as in 'offbranch -b gh-pages site:.'

    $ offbranch --bogus
      error: unexpected argument '--bogus' found
      help: see 'offbranch --help'; a file that starts with '-' goes after '--'

    $ offbranch -a
      error: -a is about the index, which offbranch does not use
      help: name the files, as in 'offbranch site:.'

    $ offbranch gone
      error: 'gone' does not exist
      help: check the spelling; paths start at the current directory

    $ offbranch empty:.
      error: found no file in 'empty'
      help: check that the build succeeded; to delete files on the branch, use --remove

    $ offbranch -b main a
      error: the branch 'main' is checked out in 'ROOT/repo'
      help: choose another branch with -b, or use 'git commit' there

    $ offbranch -b 'a b' a
      error: 'a b' is not a valid branch name
      help: avoid HEAD, a leading '-', spaces, '..' and any of ~^:?*[\

    $ offbranch --into '' a
      error: the directory to replace has an empty name
      help: --into names no directory; check for a variable that is not set

    $ offbranch --tag v1 a
      error: the tag 'v1' exists and points elsewhere
      help: choose another name, use --move-tag, or delete it with 'git tag -d'

    $ offbranch --update log=false
      error: cannot update 'log': the command ended with exit status: 1
      help: try the command by hand, with the file as its input

    $ offbranch --prune 'v*=0'
      error: pruning 'v*' would keep nothing
      help: keep at least 1; to drop them all, use --remove

    $ cd ..; offbranch repo/a
      error: 'ROOT' is not in a git repository
      help: run offbranch inside one, set GIT_DIR, or use --push --remote URL

    $ offbranch --push a
      error: http://127.0.0.1/server.git: the server answers 401 Unauthorized; no credentials were sent
      help: set OFFBRANCH_TOKEN to a token that may write to the repository

    $ OFFBRANCH_TOKEN=abc123 offbranch --push a
      error: http://127.0.0.1/server.git: the server answers 403 Forbidden; the credentials came from OFFBRANCH_TOKEN, as the user 'x-access-token'
      | remote: Write access is not granted
      help: check that they may write to this repository: a CI job's token is often read-only, or only for its own

    $ offbranch --push --remote upstream a
      error: there is no remote of that name, and no directory 'ROOT/repo/upstream'
      help: give a remote's name, a URL or a path
    "#);
}

#[test]
fn the_warnings_about_files() {
    let repo = Sandbox::new();
    repo.sh(r"truncate -s 101M ../large; mkdir empty d; mkfifo d/pipe; echo x > d/x; printf 'a:blank \n' > list
        git clone -q . ../theme; git submodule -q add ../theme e/theme; git commit -qm Theme; git submodule -q deinit e/theme; echo x > e/x
        printf 'x\r\n' > crlf; head -c 100000 /dev/zero | tr '\0' A > page; echo 'x filter=broken' > d/.gitattributes
        printf 'version https://git-lfs.github.com/spec/v1\n' > pointer; git config alias.ob 'offbranch -q -m x'");
    let lines = [
        "git ob ../large:large",
        "git ob --link l=/etc",
        "git ob a:v1/a a:CNAME --link latest=v1; git ob --remove v1",
        "git ob a",
        "git ob --amend a:b",
        "git ob --into x a; git ob --from main --no-history --into y a",
        "git ob e",
        "git ob a empty",
        "git -c filter.broken.clean=false ob d",
        "git ob --remove gone",
        "git ob a a:b; git ob --keep a --remove a a:c",
        "git ob --keep c --allow-empty",
        "git ob -l list",
        "git -c core.autocrlf=input ob crlf",
        "git ob pointer",
        "git ob --add --text '.gitattributes=pointer filter=lfs'",
        "git ob --from main",
        "git ob --text f=new --update f=date",
        "git ob a:pr/1 a:pr/2; git ob a 2>&1 | sed 's/revert .*/revert ID/' >&2",
        "git ob a:pr/1 --protect pr; git ob --remove '*1'; git ob --remove pr",
        "git ob --no-history --prune 'pr/*=30d'",
        "git ob page; echo A >> page; git ob --ignore-changes '.*[^A-Z]|[A-Z]' page",
    ];
    insta::assert_snapshot!(transcript(&repo, &lines), @r#"
    $ git ob ../large:large
      warning: a file is over 100 MiB, which GitHub refuses, also later from history: 'large'
      help: leave it out with --exclude; to take the commit back, run again with that and --amend

    $ git ob --link l=/etc
      warning: a link points outside the branch: 'l'
      help: use --dereference to store what it points to

    $ git ob a:v1/a a:CNAME --link latest=v1; git ob --remove v1
      warning: the commit deletes what a link points to: 'latest'
      help: point it elsewhere with --link NAME=TARGET, or --remove it too

    $ git ob a
      warning: the commit deletes a file that a host or another tool needs: 'CNAME'
      help: to keep it, add --keep CNAME

    $ git ob --amend a:b
      warning: amending ID deletes 1 file not given again
      help: use --add to keep the other files

    $ git ob --into x a; git ob --from main --no-history --into y a
      warning: the branch starts afresh, and loses files outside the replaced directory: 'b' and 1 more (2 in all)
      help: to keep them, drop --no-history, or give them all in one run

    $ git ob e
      warning: a submodule is not checked out, so its files are missing: 'e/theme'
      help: run: git submodule update --init --recursive

    $ git ob a empty
      warning: a directory yields no file: 'empty'
      help: check that the build succeeded

    $ git -c filter.broken.clean=false ob d
      warning: skipped 'd/pipe': not a regular file
      warning: the filter 'broken' failed on 'd/x': it ended with exit status: 1
      help: it is stored unfiltered

    $ git ob --remove gone
      warning: 'gone' matches no file on the branch, so it removes nothing
      help: the pathspecs of --remove start at the root of the branch

    $ git ob a a:b; git ob --keep a --remove a a:c
      warning: a file is removed although it is to be kept: 'a'
      help: to spare it, add --remove ':!a'

    $ git ob --keep c --allow-empty
      warning: --keep has no effect, since without entries all stay that are not removed
      help: to drop the others, use --remove ':!PATH' in place of --keep PATH

    $ git ob -l list
      warning: a name from a list starts or ends in a blank, or is not UTF-8: 'blank '
      help: look at list, line 1, and save the list as UTF-8

    $ git -c core.autocrlf=input ob crlf
      warning: CRLF will be replaced by LF: 'crlf'
      help: to keep the bytes, mark the files -text or use --no-filters

    $ git ob pointer
      warning: an LFS pointer is committed, and no .gitattributes on the branch marks it as one: 'pointer'
      help: use --no-filters to store the real content; if the file on disk is a pointer, run: git lfs pull

    $ git ob --add --text '.gitattributes=pointer filter=lfs'
      warning: a file is carried over as it is, although its LFS attribute changes: 'pointer'
      help: give the file again, so that it is stored as the new rules say

    $ git ob --from main
      warning: the branch exists, so it does not start at 'main', and no file changes
      help: to start it there afresh, add --no-history

    $ git ob --text f=new --update f=date
      warning: an update starts from the branch's file, so giving or removing it too has no effect: 'f'
      help: leave it out of the entries and of --remove, or drop --update

    $ git ob a:pr/1 a:pr/2; git ob a 2>&1 | sed 's/revert .*/revert ID/' >&2
      warning: the commit deletes whole directories, with 2 files: 'pr'
      help: if other jobs publish there, add --protect 'pr'; to delete nothing, add --add
            to undo this, run: offbranch -b offbranch --revert ID

    $ git ob a:pr/1 --protect pr; git ob --remove '*1'; git ob --remove pr
      warning: --remove spares a file that the branch protects: 'pr/1'
      help: to delete it, give a pathspec that starts with the protected path

    $ git ob --no-history --prune 'pr/*=30d'
      warning: --prune reads ages from the history, and this run drops it, so later runs take what stays for new
      help: keep the history, or prune by count
    nothing is old enough for --prune 'pr/*=30d': the whole history of the branch is younger

    $ git ob page; echo A >> page; git ob --ignore-changes '.*[^A-Z]|[A-Z]' page
      warning: the expression takes too long on 'page', so that counts as changed
      help: let no part of it, such as '.*', run far beyond what it matches
    "#);
}

#[test]
fn the_warnings_about_sites_and_versions() {
    let repo = Sandbox::new();
    repo.sh("git config alias.ob 'offbranch -q -m x'");
    repo.touch("site/index.html left/.offbranch-export-1/page");
    let lines = [
        "git ob -b idle a; git ob -b idle --add --copy b=:a --dereference",
        "git ob -b charts a:1.tgz; git ob -b charts --no-overwrite a:2.tgz",
        "git ob -b nested site:.; git ob -b nested site",
        "git ob -b staging a:pr/1 --protect pr; git ob -b live --copy .=staging",
        "git ob -b partial left:.",
        "git ob -b docs --doc-version 1 site:.; git ob -b docs --doc-version 2 --alias a,b site:.",
        "git ob -b docs --remove-version 2",
        "git ob -b broken --doc-version 1 --alias latest site:.; git ob -b broken --add --link latest=.nojekyll",
        "git ob -b jekyll a; git ob -b jekyll --doc-version 1 site:. a:_static/a",
        "for v in 1 2 1; do git ob -b back --text v=$v; done; git ob -b back --undo",
    ];
    insta::assert_snapshot!(transcript(&repo, &lines), @r#"
    $ git ob -b idle a; git ob -b idle --add --copy b=:a --dereference
      warning: --dereference has no effect on a copy, whose files are stored already
      help: drop it

    $ git ob -b charts a:1.tgz; git ob -b charts --no-overwrite a:2.tgz
      warning: --no-overwrite is given, and the commit deletes a released file: '1.tgz'
      help: give it again, or keep it with --add; if an entry takes its place, rename that; if it should go, name it in --remove

    $ git ob -b nested site:.; git ob -b nested site
      warning: the pages land one level down, in 'site', and there is no 'index.html'
      help: did you mean 'site:.'? A directory keeps its own name unless ':.' follows it

    $ git ob -b staging a:pr/1 --protect pr; git ob -b live --copy .=staging
      warning: the copied commit protects a path that the branch does not: 'pr'
      help: to protect it here too, add --copy .offbranch-keep=ID:.offbranch-keep

    $ git ob -b partial left:.
      warning: 'left/.offbranch-export-1' holds the files of an export that has not finished
      help: delete that directory, or leave it out with --exclude .offbranch-export-1

    $ git ob -b docs --doc-version 1 site:.; git ob -b docs --doc-version 2 --alias a,b site:.
      warning: a name with a comma is taken as one version or alias: 'a,b'
      help: give each alias an --alias of its own

    $ git ob -b docs --remove-version 2
      warning: an alias goes with its version, so its URLs break: 'a,b'
      help: to give it to '1', run: offbranch -b docs --doc-version 1 --move-alias a,b
    the front page now leads to '1', since there is no 'a,b'; --default-version chooses another

    $ git ob -b broken --doc-version 1 --alias latest site:.; git ob -b broken --add --link latest=.nojekyll
      warning: 'versions.json' does not match the branch: the alias 'latest' no longer has the files of '1'
      help: to make 'latest' equal to its version, run: offbranch -b broken --remove latest --doc-version 1 --move-alias latest

    $ git ob -b jekyll a; git ob -b jekyll --doc-version 1 site:. a:_static/a
      warning: the branch has no .nojekyll, so GitHub Pages hides the names that start with '_': '1/_static/a'
      help: unless Jekyll builds your site, add --at-root --text .nojekyll= --protect .nojekyll after the entries

    $ for v in 1 2 1; do git ob -b back --text v=$v; done; git ob -b back --undo
      warning: 000819b was itself a rollback, so this publishes the files of 9299fe3 again
      help: to go further back instead, find a good commit with --log, and restore it with --copy
    undoing 000819b (2023-11-14 22:25 UTC): x
    "#);
}

#[test]
fn the_warnings_about_the_commit_and_the_repository() {
    let repo = Sandbox::new();
    repo.sh(r"git config alias.ob 'offbranch -q --allow-empty'; mkdir ../many .git/hooks; (cd ../many; seq 120 | split -l1)
        echo true > .git/hooks/commit-msg; git branch pages; git commit -q --allow-empty -m Two
        git clone -q . ../full; git clone -q --depth 1 file://$PWD ../shallow; git -C ../full branch --no-track old main^
        git -C ../full update-ref refs/remotes/origin/old main");
    let lines = [
        r"HOME=/ offbranch -q a 2>&1 | sed 's/using .*/using USER/' >&2",
        "git ob --date 4102444800 a",
        r"git ob -m $'Caf\xe9' a",
        "git -c trailer.where=nowhere ob --trailer A=b a",
        "git ob -m $'x\\n\\nSource-commit: 1234'; git ob --since-last a",
        "GIT_EDITOR=\"sed -i '/^diff/,\\$d'\" git ob a:b",
        "git ob --verify a",
        "git notes add -m Note offbranch; git -c notes.rewriteRef=refs/notes/commits ob --amend",
        "git ob -b refs/heads/pages a",
        "git -c core.attributesFile=/ ob a",
        "git repack -q; git -c gc.autoPackLimit=1 ob ../many:.",
        "cd ../full; offbranch -q -b old a:b",
        "cd ../shallow; offbranch -q -b pages a",
    ];
    insta::assert_snapshot!(transcript(&repo, &lines), @r#"
    $ HOME=/ offbranch -q a 2>&1 | sed 's/using .*/using USER/' >&2
      warning: no identity is configured; using USER
      help: set user.name and user.email with 'git config'

    $ git ob --date 4102444800 a
      warning: the date 4102444800 is read as seconds, which is in 2100
      help: write @SECONDS if that is meant, or else '2024-03-31 14:30'

    $ git ob -m $'Caf\xe9' a
      warning: the message or a name is not UTF-8, and was taken for Latin-1
      help: set i18n.commitEncoding to the encoding that you use

    $ git -c trailer.where=nowhere ob --trailer A=b a
      warning: trailer.where has the unknown value 'nowhere'
      help: see git-interpret-trailers(1) for the values

    $ git ob -m $'x\n\nSource-commit: 1234'; git ob --since-last a
      warning: the branch's Source-commit '1234' is not in this repository
      help: the newest message is proposed instead; a shallow clone needs more history

    $ GIT_EDITOR="sed -i '/^diff/,\$d'" git ob a:b
      warning: the whole diff was deleted, so the files are committed as given

    $ git ob --verify a
      warning: the hook 'ROOT/repo/.git/hooks/commit-msg' was ignored
      help: make it executable

    $ git notes add -m Note offbranch; git -c notes.rewriteRef=refs/notes/commits ob --amend
      warning: the note in refs/notes/commits stays on the commit that is amended
      help: afterwards, run: GIT_NOTES_REF=refs/notes/commits git notes copy ID offbranch

    $ git ob -b refs/heads/pages a
      warning: the new branch is called 'refs/heads/pages' in full, which looks like another ref
      help: give the short name: -b 'pages'

    $ git -c core.attributesFile=/ ob a
      warning: cannot read '/': Is a directory (os error 21)
      help: its rules are not applied

    $ git repack -q; git -c gc.autoPackLimit=1 ob ../many:.
      warning: the repository now has 2 packs, more than gc.autoPackLimit
      help: to merge them, run: git gc

    $ cd ../full; offbranch -q -b old a:b
      warning: the branch 'old' is behind 'origin/old'
      help: use --remote origin to build on the remote's tip

    $ cd ../shallow; offbranch -q -b pages a
      warning: this shallow clone may just not have fetched the branch 'pages'; starting a new history
      help: use --no-remote if the branch is new, or run: git fetch origin pages:refs/remotes/origin/pages
    "#);
}

#[test]
fn the_warnings_about_a_push() {
    if lacks(&["nginx", "fcgiwrap", "openssl"]) {
        return;
    }
    let (repo, _front) = served_by(|request| match request.target.strip_prefix("/old") {
        Some(rest) => Reply::text(301, &format!("Location: /server{rest}\r\n"), ""),
        None => request.pass(),
    });
    repo.sh(&format!("git config alias.ob 'offbranch -q --push --allow-empty -m x'; git branch local; cd ..; {MAKE_CERTIFICATES}"));
    let nginx = Daemon::nginx(repo.root(), Some("issued"));
    repo.sh(&format!(
        "git remote add secure https://x-access-token:token@127.0.0.1:{}/server.git",
        nginx.port
    ));
    repo.script("../server.git/hooks/update", "[ $1 != refs/tags/refused ]");
    let lines = [
        "git ob -b local a",
        "git ob --if-current local a",
        "git push -q origin main; git -C ../server.git offbranch -q -b main -m x --text a=theirs; git ob -b main --add --text a=mine",
        "git ob --no-filters a --text '.gitattributes=a filter=lfs'",
        "git ob --remote $(git config remote.origin.url | sed s/server/old/) a",
        "GIT_SSL_NO_VERIFY=1 git ob --remote secure a",
        "git ob --remote ../server.git a",
        "git -C ../server.git config receive.advertiseAtomic false; git ob --tag refused a",
    ];
    insta::assert_snapshot!(transcript(&repo, &lines), @r#"
    $ git ob -b local a
      warning: the local branch 'local' has commits that the remote lacks, and they are not pushed
      help: push them first with 'git push', or delete that branch

    $ git ob --if-current local a
      warning: 'local' is at ID and not at HEAD, so nothing is published
      help: the build of that commit will publish; if none runs, start one

    $ git push -q origin main; git -C ../server.git offbranch -q -b main -m x --text a=theirs; git ob -b main --add --text a=mine
      warning: the commit replaces a file that has changed on the remote since this checkout: 'a'
      help: pull before you publish; if that change is lost now, bring it back with --revert

    $ git ob --no-filters a --text '.gitattributes=a filter=lfs'
      warning: a file is stored whole, although the branch marks it for LFS: 'a'
      help: drop --no-filters to upload it to LFS

    $ git ob --remote $(git config remote.origin.url | sed s/server/old/) a
      warning: http://127.0.0.1/old.git redirects to http://127.0.0.1/server.git
      help: use the new URL

    $ GIT_SSL_NO_VERIFY=1 git ob --remote secure a
      warning: the certificate of 127.0.0.1 is not verified
      help: name it in http.sslCAInfo, and drop http.sslVerify=false

    $ git ob --remote ../server.git a
      warning: the hooks of 'ROOT/repo/../server.git' do not run, such as update
      help: to run them, name the remote by an ssh URL

    $ git -C ../server.git config receive.advertiseAtomic false; git ob --tag refused a
      warning: the tags were not set: http://127.0.0.1/server.git: the server refuses the push
      | remote: error: hook declined to update refs/tags/refused
      | remote: refs/tags/refused hook declined
      help: run again to set them
    "#);
}

/// The tests above print no codes, so this counts what they show against the kinds that there are.
#[test]
fn there_is_a_warning_above_for_each_kind() {
    let kinds = include_str!("../../crates/offbranch-core/src/warning/kind.rs")
        .matches("=> \"offbranch::")
        .count();
    let shown = include_str!("snapshots.rs")
        .lines()
        .filter(|line| line.trim_start().starts_with("warning:"));
    assert_eq!(shown.count(), kinds);
}
