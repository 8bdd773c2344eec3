// The inputs of other actions. A runner passes them on, and ignoring one could delete files.

import { Failure } from "./failure.js";

const IDENTITY = "the variables GIT_AUTHOR_NAME, GIT_AUTHOR_EMAIL and those for GIT_COMMITTER";

/** What takes the place of the inputs of the peaceiris, JamesIves and rossjrw actions. */
const REPLACEMENTS = {
  "'path'": ["publish_dir", "folder"],
  "'path' with 'preview: true'": ["source-dir"],
  "'branch'": ["publish_branch", "preview-branch"],
  "'into'": ["destination_dir", "target-folder", "umbrella-dir", "pages-base-path"],
  "'keep'": ["clean-exclude"],
  "'exclude'": ["exclude_assets"],
  "'nojekyll'": ["enable_jekyll", "disable_nojekyll"],
  "'message'": ["commit_message", "full_commit_message", "commit-message", "deploy-commit-message"],
  "'no-history'": ["force_orphan", "single-commit"],
  "'tag'": ["tag_name"],
  "'base-url'": ["pages-base-url", "custom-url"],
  "'repository'": ["external_repository", "repository-name", "deploy-repository"],
  "'token'": ["github_token", "personal_token"],
  "'ssh-key'": ["deploy_key"],
  "'args: --add', which keeps all files,": ["keep_files", "clean"],
  "'args: --allow-empty'": ["allow_empty_commit"],
  "'args: --tag-message=TEXT'": ["tag_message"],
  "'args: --quiet'": ["silent"],
  "'preview: true', which publishes, comments and removes by itself,": [
    "action",
    "comment",
    "qr-code",
    "remove-commit-message",
    "wait-for-pages-deployment",
  ],
  "no input, since a lost race is always tried again,": ["force", "attempt-limit"],
  [IDENTITY]: ["user_name", "user_email", "git-config-name", "git-config-email"],
};

/** @param {(name: string) => string} input */
export function refuseForeignInputs(input) {
  for (const [ours, theirs] of Object.entries(REPLACEMENTS)) {
    const given = theirs.find(input);
    if (given) throw new Failure(`'${given}' is an input of another action`, `use ${ours} in its place`);
  }
}
