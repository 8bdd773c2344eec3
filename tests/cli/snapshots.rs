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

     -h                      Print a summary of the options
     -s <separator>          What divides path and name in the entries that follow; empty resets it to ':'
     -b <branch>             The branch to commit to; it is created if missing
     -n <number>             How many messages to propose from the history (1), or commits to list (10)
     -m <message>            The message; the last one wins, and the editor still opens
     -l <file>               Read more entries, one a line; '-' is stdin, and -i means the same as -l
     -z <file>               Read more entries, divided by NUL
        --push               Commit straight to the remote's branch, and leave this repository as it is
        --into <dir>         Put all entries under this directory, and replace only that
        --add                Carry all files over from the tip
        --remove <pathspec>  Drop these files; implies --add, unless --into or --keep is given
        --keep <pathspec>    Carry these files over from the tip, unless they are given anew
        --protect <path>     From now on, no run that replaces files deletes this path; it is listed in .offbranch-keep
        --log                Commit nothing, and print the newest commits; with --into, those that changed that directory
        --revert <rev>       Take back what this commit of the branch changed, and keep all else
        --no-edit            Open no editor
        --dry-run            Show what would be committed, and write nothing
        --exit-zero          Exit 0 in place of 2 and 3, for scripts under 'set -e'
        --quiet              Print only warnings, errors and an abort; implies --exit-zero
        --json               Print the result, or the error, as one JSON object
        --help               Print the full help
    "#);
}

#[test]
#[expect(clippy::too_many_lines, reason = "the help is that long")]
fn the_full_help() {
    insta::assert_snapshot!(Sandbox::new().sh("offbranch --help"), @r#"
    Commit files to a git branch that is not checked out

    The new commit holds exactly the files that are given: whatever else was on the branch is gone,
    unless it is protected, or --add, --keep or --into keeps it.

      offbranch -b gh-pages site:.            # the branch holds what is in site/, and nothing else
      offbranch -b gh-pages --add notes.txt   # the branch keeps its files, and gains notes.txt

    HEAD, the index and the working tree stay as they are. The message is proposed from the files'
    history, and an editor opens in which both the message and the diff can be changed.

    Usage: offbranch [option | file[:name]]...

    Arguments:
      [FILE[:NAME]]...  A file or directory to commit, and its name on the branch

    Everyday options:
      -b, --branch <NAME>   The branch to commit to; it is created if missing [default: offbranch]
      -m, --message <TEXT>  The message; the last one wins, and the editor still opens
          --push            Commit straight to the remote's branch, and leave this repository as it is
          --no-edit         Open no editor
          --dry-run         Show what would be committed, and write nothing
          --exit-zero       Exit 0 in place of 2 and 3, for scripts under 'set -e'
      -h                    Print a summary of the options
          --help            Print the full help
          --version         Print the version

    Choosing files:
      -s, --separator <TEXT>     What divides path and name in the entries that follow; empty resets it
                                 to ':'
      -l, --list <FILE>          Read more entries, one a line; '-' is stdin, and -i means the same as
                                 -l
      -z, --list0 <FILE>         Read more entries, divided by NUL
          --text <NAME=CONTENT>  Add a file with this content and a newline, or an empty one
          --link <NAME=TARGET>   Add a symbolic link
          --include <PATTERN>    Take from directories only what matches this .gitignore pattern, at any
                                 depth
          --exclude <PATTERN>    Leave what matches this .gitignore pattern out of directories
          --exclude-standard     Leave what git ignores out of directories
          --dereference          Store what links point to, and not the links
          --no-filters           Store bytes as they are on disk, without git's conversions

    What stays on the branch:
          --into <DIR>                    Put all entries under this directory, and replace only that
          --at-root                       Put the entries that follow at the root, in spite of --into
          --keep <PATHSPEC>               Carry these files over from the tip, unless they are given
                                          anew
          --add                           Carry all files over from the tip
          --remove <PATHSPEC>             Drop these files; implies --add, unless --into or --keep is
                                          given
          --amend                         Replace the tip, keeping its parents and its author
          --no-history                    Make the commit a root, and so drop the branch's history
          --allow-empty                   Commit even if no file changed
          --ignore-changes <REGEX>        Make no commit if files differ only in what this matches, such
                                          as a build's date
          --ignore-changes-in <PATHSPEC>  Make no commit if only the content of these files differs
          --expect <ID>                   Fail unless the branch is at this commit; if it is empty,
                                          unless the branch is missing

    A branch that many jobs share:
          --protect <PATH>         From now on, no run that replaces files deletes this path; it is
                                   listed in .offbranch-keep
          --no-overwrite           Fail if the branch has a given file with other content
          --update <NAME=COMMAND>  Make a file by piping its old content through a command; without
                                   --into, all other files stay
          --prune <GLOB=N>         Keep the last N names that match, or with Nd those changed within N
                                   days; without --into, all other files stay
          --from <REV>             Start a missing branch at this commit, with its files; with
                                   --no-history, on every run
          --if-current <REF>       With --push: publish only if this branch of the checkout's remote is
                                   still at HEAD

    Seeing and undoing:
          --log                     Commit nothing, and print the newest commits; with --into, those
                                    that changed that directory
          --show <NAME>             Commit nothing, and print this file of the branch, or the names in
                                    this directory
          --tip                     Commit nothing, and print the id of the commit that a run would
                                    build on
          --export                  Commit nothing, and turn the entries around: write each NAME of the
                                    branch to its FILE
          --copy <NAME=REV[:PATH]>  Add a file or a directory of a commit; an empty REV is the branch's
                                    tip
          --revert <REV>            Take back what this commit of the branch changed, and keep all else

    Versioned documentation:
          --doc-version <NAME[=TITLE]>  Replace the directory of this version, and list it in
                                        versions.json, as mike does
          --alias <NAME>                Give the version this alias, if it is free or if that moves it
                                        forward
          --move-alias <NAME>           Give the version this alias in any case
          --remove-version <NAME>       Drop a version with its aliases, or one alias

    The remote, and tags:
          --remote <NAME>       With --push: a remote's name, a URL or a path. Without: build on its
                                branch as last fetched
          --no-remote           Ignore remote-tracking branches
          --push-option <TEXT>  With --push: hand this text to the server's hooks
          --tag <NAME>          Put a lightweight tag on the result
          --move-tag <NAME>     The same, and move the tag if it exists
          --tag-message <TEXT>  Make the tags annotated, with this message

    The proposed message:
      -n, --number <N>     How many messages to propose from the history (1), or commits to list (10)
          --since-last     Propose every message since these files were last published; implies
                           --record-source
          --record-source  Add the trailer 'Source-commit' with the id of HEAD
          --all-repos      Also propose messages from submodules and other repositories

    Preview and output:
      -v, --verbose    With --dry-run: print only the diff. With --log: list each commit's files
          --short      A dry run that prints a line such as 'A  name' for each change
          --porcelain  The same as --short
          --null       The same with raw names, each ended by NUL
          --long       A dry run that prints the changes and the message
          --json       Print the result, or the error, as one JSON object
      -q, --quiet      Print only warnings, errors and an abort; implies --exit-zero
          --debug      Say on stderr what is being done, and how long it takes; no secret is shown

    From git commit: the message:
      -F, --file <FILE>              Take the message from a file; '-' is stdin
      -C, --reuse-message <COMMIT>   Take the message and the author from a commit
      -c, --reedit-message <COMMIT>  The same as -C, and open the editor
          --fixup <COMMIT>           Make a commit for 'git rebase --autosquash'; 'amend:' or 'reword:'
                                     may come first
          --squash <COMMIT>          Make a 'squash!' commit for 'git rebase --autosquash'
      -t, --template <FILE>          Start the message from this file, in place of a proposal
      -e, --edit                     Open the editor, even with -F, -C or --fixup
          --cleanup <MODE>           How to tidy the message [possible values: strip, whitespace,
                                     verbatim, scissors, default]
          --status                   List the changed files in the editor
          --no-status                Do not list them
          --signoff                  Add the trailer 'Signed-off-by'
          --no-signoff               Undo an earlier --signoff
          --trailer <KEY=VALUE>      Add a trailer
          --allow-empty-message      Commit even if the message is empty

    From git commit: authorship, signing and hooks:
          --author <AUTHOR>   Set the author: a name and an email in angle brackets, or a pattern to
                              find in the history
          --date <DATE>       Set the author's date
          --reset-author      With --amend, -C or -c: become the author
      -S, --gpg-sign[=<KEY>]  Sign the commit; a key must be attached, as in -SKEY
          --no-gpg-sign       Do not sign, whatever commit.gpgSign says
          --verify            Run the hooks prepare-commit-msg, commit-msg, post-commit and post-rewrite
          --no-verify         Run no hook, which is the default
          --no-post-rewrite   Skip the hook post-rewrite

    Entries:
      a             The file or directory a, under its own name
      a:x/y         The same, under the name x/y
      p/a:x/        The file p/a, as x/a
      d:.           Everything below the directory d, at the root
      src:          Nothing; the history of src counts for the message
      /dev/stdin:a  The content of a pipe, as a

    Exit codes:
      0  A commit was added to the branch
      1  You aborted with an empty message
      2  A commit was made, and it created the branch
      3  Nothing changed, so no commit was needed; or there was nothing to show or to export
      8  An error; the branch has not moved, unless the error says that the result is unknown
      9  There is no usable repository here

    Examples:
      # Publish site/ to the remote, described by the last commit to docs/
      offbranch --push -b gh-pages site:. docs:
      # The same on a local branch
      offbranch -b gh-pages site:. docs:
      # Replace only v2/
      offbranch -b gh-pages --into v2 site:. docs:
      # Commit two files, and rename one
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
      warning: the commit deletes a file that GitHub Pages needs: 'CNAME'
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
      help: if other jobs publish there, add --protect 'pr'; to undo this, run: offbranch -b 'offbranch' --revert ID

    $ git ob a:pr/1 --protect pr; git ob --remove '*1'; git ob --remove pr
      warning: --remove spares a file that the branch protects: 'pr/1'
      help: to delete it, give a pathspec that starts with the protected path

    $ git ob --no-history --prune 'pr/*=30d'
      warning: pruning by age needs the branch's history, which this run drops
      help: keep the history, or prune by count

    $ git ob page; echo A >> page; git ob --ignore-changes '.*[^A-Z]|[A-Z]' page
      warning: the expression takes too long on 'page', so that counts as changed
      help: let no part of it, such as '.*', run far beyond what it matches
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
      help: run 'git fetch origin pages:refs/remotes/origin/pages', or use --no-remote if the branch is new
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
