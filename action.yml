name: offbranch
description: Publish a directory to a git branch, without cloning that branch
branding:
  icon: git-branch
  color: green

inputs:
  path:
    description: The directory to publish. Without this or args, offbranch is only put on the PATH.
  branch:
    description: The branch to publish to
    default: gh-pages
  into:
    description: Replace only this directory of the branch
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

outputs:
  outcome:
    description: created, updated, unchanged or error
    value: ${{ steps.publish.outputs.outcome }}
  commit:
    description: The branch's tip afterwards
    value: ${{ steps.publish.outputs.commit }}

runs:
  using: composite
  steps:
    - id: publish
      shell: bash
      run: bash "$GITHUB_ACTION_PATH/packaging/action.sh"
      env:
        OWN_REPOSITORY: ${{ github.action_repository }}
        JOB_TOKEN: ${{ github.token }}
        INPUT_PATH: ${{ inputs.path }}
        INPUT_BRANCH: ${{ inputs.branch }}
        INPUT_INTO: ${{ inputs.into }}
        INPUT_KEEP: ${{ inputs.keep }}
        INPUT_EXCLUDE: ${{ inputs.exclude }}
        INPUT_NOJEKYLL: ${{ inputs.nojekyll }}
        INPUT_CNAME: ${{ inputs.cname }}
        INPUT_MESSAGE: ${{ inputs.message }}
        INPUT_NO_HISTORY: ${{ inputs.no-history }}
        INPUT_TAG: ${{ inputs.tag }}
        INPUT_REPOSITORY: ${{ inputs.repository }}
        INPUT_TOKEN: ${{ inputs.token }}
        INPUT_SSH_KEY: ${{ inputs.ssh-key }}
        INPUT_KNOWN_HOSTS: ${{ inputs.known-hosts }}
        INPUT_ARGS: ${{ inputs.args }}
        INPUT_DOWNLOAD_URL: ${{ inputs.download-url }}
