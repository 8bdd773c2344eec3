name: offbranch
description: Publish a directory to a git branch, without cloning that branch
branding:
  icon: git-branch
  color: green

inputs:
  path:
    description: The directory to publish. With no input at all, offbranch is only put on the PATH.
  branch:
    description: The branch to publish to
    default: gh-pages
  into:
    description: Replace only this directory of the branch. With preview, the parent of the previews.
  keep:
    description: Pathspecs of files that stay on the branch, one a line. CNAME always stays.
  exclude:
    description: Patterns of files to leave out, one a line. The directory's .github always is.
  nojekyll:
    description: Whether to put .nojekyll at the root
    default: "true"
  cname:
    description: A domain to put in CNAME at the root
  message:
    description: The message; the subject of HEAD by default
  no-history:
    description: Whether to make the commit a root
    default: "false"
  tag:
    description: A tag to put on the result
  protect:
    description: Paths on the branch that no later publish may delete, one a line
  doc-version:
    description: Publish the directory as this version of the documentation, as NAME or NAME=TITLE. Without path, change only that version's title and aliases.
  alias:
    description: Aliases of that version, such as latest, one a line
  alias-type:
    description: How to store those aliases, symlink or copy. By default a new one is a link, and an old one keeps its kind.
  default-version:
    description: The version or alias that the front page redirects to. It needs no path.
  strict:
    description: Whether a warning about the commit fails the step, before anything is pushed
    default: "false"
  allow:
    description: Kinds of warning that are neither shown nor a reason to fail, one a line
  undo:
    description: Whether to take back the last publish of the site, or of the directory that into names
    default: "false"
  dry-run:
    description: Whether only to report what would happen
    default: "false"
  preview:
    description: Whether to publish to pr/NUMBER and comment on the pull request, and remove that directory when it is closed
    default: "false"
  pr-number:
    description: With preview, the number of the pull request, for an event that has none, such as workflow_run
  preview-prefix:
    description: With preview, the text before the number in the directory's name, such as pr-
  base-url:
    description: The address at which the branch is served, if neither its CNAME nor the host's rule gives that
  base-path:
    description: The directory of the branch that the host serves, such as docs. It is left out of the URL.
  repository:
    description: OWNER/NAME on the same server, or a URL; this repository by default
  token:
    description: A token that may write to the repository
    default: ${{ github.token }}
  ssh-key:
    description: A private key that may write to the repository, in place of the token
  known-hosts:
    description: The server's host keys, as in ssh's known_hosts
  args:
    description: Any other arguments, one a line
  download-url:
    description: A mirror of this version's release
  job-token:
    description: Leave this unset. By it the action knows the job's own token, which goes to no other host.
    default: ${{ github.token }}

outputs:
  outcome:
    description: created, updated, unchanged or error; would-create or would-update in a dry run; skipped for a preview
  commit:
    description: The branch's tip afterwards
  url:
    description: The address of what was published, if it is known

runs:
  using: node24
  main: packaging/action/main.js
