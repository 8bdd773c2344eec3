complete -c offbranch -s b -l branch -d 'The branch to commit to' -r
complete -c offbranch -s m -l message -d 'The commit message' -r
complete -c offbranch -l allow -d 'Neither print this kind of warning nor let it stop a --strict run' -r
complete -c offbranch -s s -l separator -d 'Split the entries that follow at this text, in place of \':\'' -r
complete -c offbranch -s l -l list -d 'Read more entries from a file, one on each line' -r -F
complete -c offbranch -s z -l list0 -d 'Read more entries from a file, separated by NUL' -r -F
complete -c offbranch -l text -d 'Commit a file that holds CONTENT and a newline' -r
complete -c offbranch -l link -d 'Commit a symbolic link that points to TARGET' -r
complete -c offbranch -l include -d 'From directories, take only the files that match this .gitignore pattern' -r
complete -c offbranch -l exclude -d 'From directories, leave out the files that match this .gitignore pattern' -r
complete -c offbranch -l into -d 'Put the entries in this directory, and replace only that directory' -r
complete -c offbranch -l keep -d 'Keep these files of the branch, although they are not given' -r
complete -c offbranch -l remove -d 'Delete these files from the branch' -r
complete -c offbranch -l ignore-changes -d 'Make no commit if the files differ only in text that matches REGEX, such as the date of a build' -r
complete -c offbranch -l ignore-changes-in -d 'Make no commit if only the content of these files has changed' -r
complete -c offbranch -l expect -d 'Fail unless the branch is at this commit' -r
complete -c offbranch -l protect -d 'Keep this path whenever a run replaces the branch\'s files' -r
complete -c offbranch -l unprotect -d 'Stop protecting this path' -r
complete -c offbranch -l update -d 'Pipe the branch\'s file NAME through COMMAND, and commit the output' -r
complete -c offbranch -l prune -d 'Delete all but the last N matches of GLOB, in version order' -r
complete -c offbranch -l from -d 'If the branch does not exist, start it at this commit, with that commit\'s files' -r
complete -c offbranch -l if-current -d 'With --push, publish only if this branch of the checkout\'s remote is still at HEAD' -r
complete -c offbranch -l show -d 'Print a file of the branch, or list a directory' -r
complete -c offbranch -l as-of -d 'With --show, --export, --log or --tip, read this commit in place of the branch\'s newest' -r
complete -c offbranch -l copy -d 'Commit the file or directory PATH of the commit REV as NAME' -r
complete -c offbranch -l revert -d 'Take back what this commit of the branch changed' -r
complete -c offbranch -l doc-version -d 'Publish the entries as this version, and list it in versions.json, as mike does' -r
complete -c offbranch -l alias -d 'Point this alias at the version' -r
complete -c offbranch -l move-alias -d 'Point this alias at the version, whichever version holds it now' -r
complete -c offbranch -l remove-version -d 'Delete a version together with its aliases, or delete one alias' -r
complete -c offbranch -l default-version -d 'Make the front page redirect to this version or alias, as \'mike set-default\' does' -r
complete -c offbranch -l alias-type -d 'Store the aliases that this run names as symbolic links or as copies' -r -f -a "symlink\t''
copy\t''"
complete -c offbranch -l remote -d 'The remote to use' -r
complete -c offbranch -l push-option -d 'With --push, pass this text to the server\'s hooks, as \'git push -o\' does' -r
complete -c offbranch -l tag -d 'Put a lightweight tag on the resulting commit' -r
complete -c offbranch -l move-tag -d 'Put a tag on the resulting commit, and move the tag if it exists' -r
complete -c offbranch -l tag-message -d 'Make the tags annotated tags with this message' -r
complete -c offbranch -s n -l number -d 'Propose the last N messages from the files\' history' -r
complete -c offbranch -s F -l file -d 'Read the message from a file' -r -F
complete -c offbranch -s C -l reuse-message -d 'Take the message and the author from this commit' -r
complete -c offbranch -s c -l reedit-message -d 'Like -C, but open the editor' -r
complete -c offbranch -l fixup -d 'Make a \'fixup!\' commit for \'git rebase --autosquash\'' -r
complete -c offbranch -l squash -d 'Make a \'squash!\' commit for \'git rebase --autosquash\'' -r
complete -c offbranch -s t -l template -d 'Start the message from this file, in place of a proposed message' -r -F
complete -c offbranch -l cleanup -d 'Choose how the message is cleaned of blank lines and comments' -r -f -a "strip\t''
whitespace\t''
verbatim\t''
scissors\t''
default\t''"
complete -c offbranch -l trailer -d 'Add a trailer to the message' -r
complete -c offbranch -l author -d 'Set the author' -r
complete -c offbranch -l date -d 'Set the author\'s date' -r
complete -c offbranch -s S -l gpg-sign -d 'Sign the commit' -r
complete -c offbranch -l push -d 'Commit straight to the branch on the remote'
complete -c offbranch -l no-edit -d 'Commit without opening the editor'
complete -c offbranch -l dry-run -d 'Show what would be committed, and write nothing'
complete -c offbranch -l strict -d 'Stop, before writing anything, at a warning about the commit'
complete -c offbranch -l exit-zero -d 'Exit with 0 in place of 2 and 3, for scripts under \'set -e\''
complete -c offbranch -s h -d 'Print examples and the commonest options'
complete -c offbranch -l help -d 'Print all options'
complete -c offbranch -l version -d 'Print the version'
complete -c offbranch -l exclude-standard -d 'From directories, leave out the files that git ignores'
complete -c offbranch -l dereference -d 'Commit the files that symbolic links point to, in place of the links'
complete -c offbranch -l no-filters -d 'Commit the bytes on disk, without git\'s filters and line-end conversion'
complete -c offbranch -l add -d 'Keep all files of the branch, and add the entries to them'
complete -c offbranch -l amend -d 'Replace the branch\'s newest commit'
complete -c offbranch -l no-history -d 'Make a commit without a parent, which drops the branch\'s history'
complete -c offbranch -l allow-empty -d 'Commit even if no file has changed'
complete -c offbranch -l no-overwrite -d 'Fail if an entry would change the content of a file that the branch already has'
complete -c offbranch -l log -d 'List the branch\'s newest commits'
complete -c offbranch -l tip -d 'Print the id of the commit that a publish would build on'
complete -c offbranch -l export -d 'Copy files from the branch to disk, as in --export out:. for all of them'
complete -c offbranch -l undo -d 'Take back the last publish of the site, or of the --into directory'
complete -c offbranch -l no-remote -d 'Build only on the local branch, and ignore remote-tracking branches'
complete -c offbranch -l since-last -d 'Propose the message of every commit to these files since they were last published'
complete -c offbranch -l record-source -d 'Record the id of HEAD in a \'Source-commit\' trailer'
complete -c offbranch -l all-repos -d 'Also propose messages from submodules and other repositories'
complete -c offbranch -s v -l verbose -d 'With --dry-run, print the diff and nothing else'
complete -c offbranch -l short -d 'Do a dry run, and print a line such as \'A  name\' for each change'
complete -c offbranch -l porcelain -d 'Another name for --short'
complete -c offbranch -l null -d 'Like --short, but end each name with NUL and never quote it'
complete -c offbranch -l long -d 'Do a dry run, and print the changes and the message'
complete -c offbranch -l json -d 'Print the result, or the error, as one JSON object'
complete -c offbranch -s q -l quiet -d 'Print only warnings, notes, errors and an abort'
complete -c offbranch -l debug -d 'Log each step and its time on stderr'
complete -c offbranch -s e -l edit -d 'Open the editor, even with -F, -C or --fixup'
complete -c offbranch -l status -d 'List the changed files in the editor'
complete -c offbranch -l no-status -d 'Do not list the changed files in the editor'
complete -c offbranch -l signoff -d 'Add a \'Signed-off-by\' trailer to the message'
complete -c offbranch -l no-signoff -d 'Undo an earlier --signoff'
complete -c offbranch -l allow-empty-message -d 'Commit even if the message is empty'
complete -c offbranch -l reset-author -d 'With --amend, -C or -c, make yourself the author'
complete -c offbranch -l no-gpg-sign -d 'Do not sign, whatever commit.gpgSign says'
complete -c offbranch -l verify -d 'Run the hooks prepare-commit-msg, commit-msg, post-commit and post-rewrite'
complete -c offbranch -l no-verify -d 'Run no hooks, which is the default'
complete -c offbranch -l no-post-rewrite -d 'With --verify, skip the post-rewrite hook'
complete -c offbranch -l at-root -d 'Put the entries that follow at the root of the branch, in spite of --into'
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

function __offbranch_branches
    begin
        git for-each-ref --format='%(refname:lstrip=2)' refs/heads
        git for-each-ref --format='%(refname:lstrip=3)' refs/remotes
    end 2>/dev/null | grep -vx HEAD | sort -u
end

function __offbranch_remotes
    git remote 2>/dev/null
end

complete -c offbranch -s b -l branch -x -a '(__offbranch_branches)'
complete -c offbranch -l from -x -a '(__offbranch_branches)'
complete -c offbranch -l if-current -x -a '(__offbranch_branches)'
complete -c offbranch -l as-of -x -a '(__offbranch_branches)'
complete -c offbranch -l revert -x -a '(__offbranch_branches)'
complete -c offbranch -s C -l reuse-message -x -a '(__offbranch_branches)'
complete -c offbranch -s c -l reedit-message -x -a '(__offbranch_branches)'
complete -c offbranch -l fixup -x -a '(__offbranch_branches)'
complete -c offbranch -l squash -x -a '(__offbranch_branches)'
complete -c offbranch -l remote -x -a '(__offbranch_remotes)'
