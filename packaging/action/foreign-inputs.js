// The inputs of other actions. A runner passes them on, and ignoring one could delete files.

import { Failure } from "./failure.js";

/** @typedef {(value: string) => string} Advice what to do about an input with this value */

const IDENTITY = "the variables GIT_AUTHOR_NAME, GIT_AUTHOR_EMAIL and those for GIT_COMMITTER";

/** @type {(ours: string) => Advice} */
const use = (ours) => () => `use ${ours} in its place`;

/** @type {(reason: string) => Advice} */
const drop = (reason) => () => `drop it, since ${reason}`;

/** @type {(ifTrue: Advice, ifFalse: Advice) => Advice} */
const bySwitch = (ifTrue, ifFalse) => (value) => (/^true$/i.test(value.trim()) ? ifTrue : ifFalse)(value);

const KEEP_ALL_FILES = use("'args: --add', which keeps all files,");
const DELETE_OLD_FILES = drop("old files are deleted by default");
const OFF_BY_DEFAULT = drop("that is off by default");

/** @type {Advice} */
function anchorExclusions(value) {
  const patterns = value.split(",").filter(Boolean).map((pattern) => `/${pattern.replace(/^\.?\//, "")}`);
  return `use 'exclude' in its place, with one of these on each line: ${patterns.join(" ")}`;
}

/**
 * The inputs of the peaceiris, JamesIves and rossjrw actions. Only patterns are repeated, as a value may be a secret.
 * @type {[string[], Advice][]}
 */
const ADVICE = [
  [["publish_dir"], use("'path'")],
  [["folder"], () => "use 'path' in its place; that action adds no .nojekyll, so see the guide to moving over"],
  [["source-dir"], use("'path' with 'preview: true', 'into: pr-preview' and 'preview-prefix: pr-'")],
  [["publish_branch", "preview-branch"], use("'branch'")],
  [["destination_dir", "target-folder"], use("'into'")],
  [["umbrella-dir"], use("'into' with 'preview-prefix: pr-'")],
  [["pages-base-path"], use("'base-path'")],
  [["clean-exclude"], use("'keep', whose paths start at the root of the branch and not at any depth,")],
  [["exclude_assets"], anchorExclusions],
  [["enable_jekyll", "disable_nojekyll"], bySwitch(use("'nojekyll: false'"), drop(".nojekyll is added by default"))],
  [["commit_message", "full_commit_message", "commit-message", "deploy-commit-message"], use("'message'")],
  [["force_orphan", "single-commit"], bySwitch(use("'no-history: true'"), drop("the history is kept by default"))],
  [["tag_name"], use("'tag'")],
  [["pages-base-url", "custom-url"], use("'base-url', with https:// before the address,")],
  [["external_repository", "repository-name", "deploy-repository"], use("'repository'")],
  [["github_token"], drop("the job's own token is the default")],
  [["personal_token"], use("'token'")],
  [["deploy_key"], use("'ssh-key' and 'known-hosts'")],
  [["keep_files"], bySwitch(KEEP_ALL_FILES, DELETE_OLD_FILES)],
  [["clean"], bySwitch(DELETE_OLD_FILES, KEEP_ALL_FILES)],
  [["allow_empty_commit"], bySwitch(use("'args: --allow-empty'"), OFF_BY_DEFAULT)],
  [["tag_message"], use("'args: --tag-message=TEXT'")],
  [["silent"], bySwitch(use("'args: --quiet'"), OFF_BY_DEFAULT)],
  [["action"], drop("'preview: true' publishes while the request is open, and removes when it is closed")],
  [["comment"], bySwitch(drop("a preview always gets a comment"), drop("a preview's comment cannot be switched off"))],
  [["qr-code", "remove-commit-message", "wait-for-pages-deployment"], drop("offbranch has nothing like it")],
  [["force", "attempt-limit"], drop("a lost race is always tried again, and no other job's commit is overwritten")],
  [["user_name", "user_email", "git-config-name", "git-config-email"], use(IDENTITY)],
];

/**
 * Names them all in one error, so that a workflow needs only one round of changes.
 * @param {(name: string) => string} input
 */
export function refuseForeignInputs(input) {
  const given = ADVICE.flatMap(([names, advice]) => names.filter(input).map((name) => ({ name, advice })));
  if (given.length === 0) return;
  const names = given.map(({ name }) => `'${name}'`).join(", ");
  const hints = given.map(({ name, advice }) => `${name}: ${advice(input(name))}`);
  throw new Failure(`${names} ${given.length === 1 ? "is an input" : "are inputs"} of another action`, hints.join("\n"));
}
