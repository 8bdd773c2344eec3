complete -c offbranch -s b -l branch -d 'The branch to commit to; it is created if missing' -r
complete -c offbranch -s m -l message -d 'The message; the last one wins, and the editor still opens' -r
complete -c offbranch -s s -l separator -d 'What divides path and name in the entries that follow; empty resets it to \':\'' -r
complete -c offbranch -s l -l list -d 'Read more entries, one a line; \'-\' is stdin, and -i means the same as -l' -r -F
complete -c offbranch -s z -l list0 -d 'Read more entries, divided by NUL' -r -F
complete -c offbranch -l text -d 'Add a file with this content and a newline, or an empty one' -r
complete -c offbranch -l link -d 'Add a symbolic link' -r
complete -c offbranch -l include -d 'Take from directories only what matches this .gitignore pattern, at any depth' -r
complete -c offbranch -l exclude -d 'Leave what matches this .gitignore pattern out of directories' -r
complete -c offbranch -l into -d 'Put all entries under this directory, and replace only that' -r
complete -c offbranch -l keep -d 'Carry these files over from the tip, unless they are given anew' -r
complete -c offbranch -l remove -d 'Drop these files; implies --add, unless --into or --keep is given' -r
complete -c offbranch -l ignore-changes -d 'Make no commit if files differ only in what this matches, such as a build\'s date' -r
complete -c offbranch -l ignore-changes-in -d 'Make no commit if only the content of these files differs' -r
complete -c offbranch -l expect -d 'Fail unless the branch is at this commit; if it is empty, unless the branch is missing' -r
complete -c offbranch -l protect -d 'From now on, no run that replaces files deletes this path; it is listed in .offbranch-keep' -r
complete -c offbranch -l update -d 'Make a file by piping its old content through a command; without --into, all other files stay' -r
complete -c offbranch -l prune -d 'Keep the last N names that match, or with Nd those changed within N days; without --into, all other files stay' -r
complete -c offbranch -l from -d 'Start a missing branch at this commit, with its files; with --no-history, on every run' -r
complete -c offbranch -l if-current -d 'With --push: publish only if this branch of the checkout\'s remote is still at HEAD' -r
complete -c offbranch -l show -d 'Commit nothing, and print this file of the branch, or the names in this directory' -r
complete -c offbranch -l copy -d 'Add a file or a directory of a commit; an empty REV is the branch\'s tip' -r
complete -c offbranch -l revert -d 'Take back what this commit of the branch changed, and keep all else' -r
complete -c offbranch -l doc-version -d 'Replace the directory of this version, and list it in versions.json, as mike does' -r
complete -c offbranch -l alias -d 'Give the version this alias, if it is free or if that moves it forward' -r
complete -c offbranch -l move-alias -d 'Give the version this alias in any case' -r
complete -c offbranch -l remove-version -d 'Drop a version with its aliases, or one alias' -r
complete -c offbranch -l remote -d 'With --push: a remote\'s name, a URL or a path. Without: build on its branch as last fetched' -r
complete -c offbranch -l push-option -d 'With --push: hand this text to the server\'s hooks' -r
complete -c offbranch -l tag -d 'Put a lightweight tag on the result' -r
complete -c offbranch -l move-tag -d 'The same, and move the tag if it exists' -r
complete -c offbranch -l tag-message -d 'Make the tags annotated, with this message' -r
complete -c offbranch -s n -l number -d 'How many messages to propose from the history (1), or commits to list (10)' -r
complete -c offbranch -s F -l file -d 'Take the message from a file; \'-\' is stdin' -r -F
complete -c offbranch -s C -l reuse-message -d 'Take the message and the author from a commit' -r
complete -c offbranch -s c -l reedit-message -d 'The same as -C, and open the editor' -r
complete -c offbranch -l fixup -d 'Make a commit for \'git rebase --autosquash\'; \'amend:\' or \'reword:\' may come first' -r
complete -c offbranch -l squash -d 'Make a \'squash!\' commit for \'git rebase --autosquash\'' -r
complete -c offbranch -s t -l template -d 'Start the message from this file, in place of a proposal' -r -F
complete -c offbranch -l cleanup -d 'How to tidy the message' -r -f -a "strip\t''
whitespace\t''
verbatim\t''
scissors\t''
default\t''"
complete -c offbranch -l trailer -d 'Add a trailer' -r
complete -c offbranch -l author -d 'Set the author: a name and an email in angle brackets, or a pattern to find in the history' -r
complete -c offbranch -l date -d 'Set the author\'s date' -r
complete -c offbranch -s S -l gpg-sign -d 'Sign the commit; a key must be attached, as in -SKEY' -r
complete -c offbranch -l push -d 'Commit straight to the remote\'s branch, and leave this repository as it is'
complete -c offbranch -l no-edit -d 'Open no editor'
complete -c offbranch -l dry-run -d 'Show what would be committed, and write nothing'
complete -c offbranch -l exit-zero -d 'Exit 0 in place of 2 and 3, for scripts under \'set -e\''
complete -c offbranch -s h -d 'Print a summary of the options'
complete -c offbranch -l help -d 'Print the full help'
complete -c offbranch -l version -d 'Print the version'
complete -c offbranch -l exclude-standard -d 'Leave what git ignores out of directories'
complete -c offbranch -l dereference -d 'Store what links point to, and not the links'
complete -c offbranch -l no-filters -d 'Store bytes as they are on disk, without git\'s conversions'
complete -c offbranch -l add -d 'Carry all files over from the tip'
complete -c offbranch -l amend -d 'Replace the tip, keeping its parents and its author'
complete -c offbranch -l no-history -d 'Make the commit a root, and so drop the branch\'s history'
complete -c offbranch -l allow-empty -d 'Commit even if no file changed'
complete -c offbranch -l no-overwrite -d 'Fail if the branch has a given file with other content'
complete -c offbranch -l log -d 'Commit nothing, and print the newest commits; with --into, those that changed that directory'
complete -c offbranch -l tip -d 'Commit nothing, and print the id of the commit that a run would build on'
complete -c offbranch -l export -d 'Commit nothing, and turn the entries around: write each NAME of the branch to its FILE'
complete -c offbranch -l no-remote -d 'Ignore remote-tracking branches'
complete -c offbranch -l since-last -d 'Propose every message since these files were last published; implies --record-source'
complete -c offbranch -l record-source -d 'Add the trailer \'Source-commit\' with the id of HEAD'
complete -c offbranch -l all-repos -d 'Also propose messages from submodules and other repositories'
complete -c offbranch -s v -l verbose -d 'With --dry-run: print only the diff. With --log: list each commit\'s files'
complete -c offbranch -l short -d 'A dry run that prints a line such as \'A  name\' for each change'
complete -c offbranch -l porcelain -d 'The same as --short'
complete -c offbranch -l null -d 'The same with raw names, each ended by NUL'
complete -c offbranch -l long -d 'A dry run that prints the changes and the message'
complete -c offbranch -l json -d 'Print the result, or the error, as one JSON object'
complete -c offbranch -s q -l quiet -d 'Print only warnings, errors and an abort; implies --exit-zero'
complete -c offbranch -l debug -d 'Say on stderr what is being done, and how long it takes; no secret is shown'
complete -c offbranch -s e -l edit -d 'Open the editor, even with -F, -C or --fixup'
complete -c offbranch -l status -d 'List the changed files in the editor'
complete -c offbranch -l no-status -d 'Do not list them'
complete -c offbranch -l signoff -d 'Add the trailer \'Signed-off-by\''
complete -c offbranch -l no-signoff -d 'Undo an earlier --signoff'
complete -c offbranch -l allow-empty-message -d 'Commit even if the message is empty'
complete -c offbranch -l reset-author -d 'With --amend, -C or -c: become the author'
complete -c offbranch -l no-gpg-sign -d 'Do not sign, whatever commit.gpgSign says'
complete -c offbranch -l verify -d 'Run the hooks prepare-commit-msg, commit-msg, post-commit and post-rewrite'
complete -c offbranch -l no-verify -d 'Run no hook, which is the default'
complete -c offbranch -l no-post-rewrite -d 'Skip the hook post-rewrite'
complete -c offbranch -l at-root -d 'Put the entries that follow at the root, in spite of --into'
complete -c offbranch -l no-allow-empty -d 'Undo an earlier --allow-empty'
complete -c offbranch -l no-allow-empty-message -d 'Undo an earlier --allow-empty-message'
complete -c offbranch -l no-amend -d 'Undo an earlier --amend'
complete -c offbranch -l no-author -d 'Undo an earlier --author'
complete -c offbranch -l no-cleanup -d 'Undo an earlier --cleanup'
complete -c offbranch -l no-date -d 'Undo an earlier --date'
complete -c offbranch -l no-dry-run -d 'Undo an earlier --dry-run'
complete -c offbranch -l no-file -d 'Undo an earlier --file'
complete -c offbranch -l no-fixup -d 'Undo an earlier --fixup'
complete -c offbranch -l no-message -d 'Undo an earlier --message'
complete -c offbranch -l no-null -d 'Undo an earlier --null'
complete -c offbranch -l no-quiet -d 'Undo an earlier --quiet'
complete -c offbranch -l no-reedit-message -d 'Undo an earlier --reedit-message'
complete -c offbranch -l no-reset-author -d 'Undo an earlier --reset-author'
complete -c offbranch -l no-reuse-message -d 'Undo an earlier --reuse-message'
complete -c offbranch -l no-short -d 'Undo an earlier --short'
complete -c offbranch -l no-porcelain -d 'Undo an earlier --porcelain'
complete -c offbranch -l no-long -d 'Undo an earlier --long'
complete -c offbranch -l no-squash -d 'Undo an earlier --squash'
complete -c offbranch -l no-template -d 'Undo an earlier --template'
complete -c offbranch -l no-trailer -d 'Undo an earlier --trailer'
complete -c offbranch -l no-verbose -d 'Undo an earlier --verbose'
complete -c offbranch -l post-rewrite -d 'Undo an earlier --no-post-rewrite'
