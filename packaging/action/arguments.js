// From the inputs to offbranch's arguments. No shell is involved, so text stays text.

import { hasOption } from "./inputs.js";

/** @import { Inputs } from "./inputs.js" */

/** The long options that give a file. */
const ENTRY_OPTIONS = ["--text", "--link", "--list", "--list0", "--update"];

/**
 * @param {Inputs} inputs
 * @param {string | undefined} subject that of HEAD, if the job has a repository
 */
export function publishArguments(inputs, subject) {
  return [
    ...messageArguments(inputs, subject),
    ...each("--into", [inputs.into]),
    ...commitArguments(inputs),
    ...flag("--strict", inputs.strict),
    ...flag("--undo", inputs.undo),
    ...each("--tag", inputs.tags),
    ...each("--keep", inputs.keep),
    ...each("--exclude", inputs.exclude),
    ...each("--protect", inputs.protect),
    ...each("--doc-version", [inputs.docVersion]),
    ...each("--alias", inputs.aliases),
    ...each("--alias-type", [inputs.aliasType]),
    ...each("--default-version", [inputs.defaultVersion]),
    ...(inputs.path ? directoryArguments(inputs.path) : []),
    ...inputs.args,
    ...(inputs.path ? pagesArguments(inputs) : []),
  ];
}

/**
 * @param {Inputs} inputs
 * @param {string} directory
 */
export function removalArguments(inputs, directory) {
  return [`--remove=:(literal)${directory}`, `--message=Remove ${directory}`, ...commitArguments(inputs)];
}

/**
 * @param {Inputs} inputs
 * @param {string | undefined} subject
 */
function messageArguments(inputs, subject) {
  const { message, path, args, undo } = inputs;
  /** @param {string[]} options */
  const hasAny = (...options) => options.some((option) => hasOption(args, option));
  const given = each("--message", [message]);
  // These take their files from the branch, so HEAD is not their source.
  if (!path && (undo || hasAny("--revert", "--copy", "--undo") || changesOnlyVersions(inputs))) return given;
  if (subject === undefined) return [`--message=${message || "Publish"}`];
  if (message || hasAny("--file", "-F", "--reuse-message", "-C")) return ["--record-source", ...given];
  // A built directory has no history, so that of the whole checkout counts unless some is named.
  if (hasAny("--since-last")) return args.some((arg) => arg.endsWith(":")) ? [] : [".:"];
  return ["--record-source", `--message=${subject || "Publish"}`];
}

/**
 * Whether a step without a path names a version, and its args certainly give no file.
 * @param {Inputs} inputs
 */
function changesOnlyVersions({ docVersion, defaultVersion, args }) {
  const mayGiveFile = args.some((arg) => !arg.startsWith("--") || ENTRY_OPTIONS.includes(arg.split("=")[0]));
  return Boolean(docVersion || defaultVersion) && !mayGiveFile;
}

/** @param {Inputs} inputs */
function commitArguments({ noHistory, dryRun, allow }) {
  return [...flag("--no-history", noHistory), ...flag("--dry-run", dryRun), ...each("--allow", allow)];
}

/** @param {string} path */
function directoryArguments(path) {
  // A path may hold a colon, so a newline divides it from its name.
  const entry = `${path.startsWith("-") ? "./" : ""}${path}\n.`;
  return ["--keep=CNAME", "--keep=docs/CNAME", "--exclude=/.github", "--separator=\n", entry, "--separator="];
}

/** @param {Inputs} inputs */
function pagesArguments({ into, docVersion, args, nojekyll, cname }) {
  return [
    ...(into || docVersion || hasOption(args, "--doc-version") ? ["--at-root"] : []),
    ...flag("--text=.nojekyll=", nojekyll),
    ...each("--text=CNAME", [cname]),
  ];
}

/**
 * @param {string} option
 * @param {boolean} isOn
 */
function flag(option, isOn) {
  return isOn ? [option] : [];
}

/**
 * @param {string} option
 * @param {string[]} values of which empty ones are left out
 */
function each(option, values) {
  return values.filter(Boolean).map((value) => `${option}=${value}`);
}
