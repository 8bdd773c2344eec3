// From the inputs to offbranch's arguments. No shell is involved, so text stays text.

import { hasOption } from "./inputs.js";

/** @import { Inputs } from "./inputs.js" */

/**
 * @param {Inputs} inputs
 * @param {string | undefined} subject that of HEAD, if the job has a repository
 */
export function publishArguments(inputs, subject) {
  return [
    ...messageArguments(inputs, subject),
    ...each("--into", [inputs.into]),
    ...commitArguments(inputs),
    ...each("--tag", inputs.tags),
    ...each("--keep", inputs.keep),
    ...each("--exclude", inputs.exclude),
    ...each("--protect", inputs.protect),
    ...each("--doc-version", [inputs.docVersion]),
    ...each("--alias", inputs.aliases),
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
function messageArguments({ message, path, args }, subject) {
  /** @param {string[]} options */
  const hasAny = (...options) => options.some((option) => hasOption(args, option));
  const given = each("--message", [message]);
  // These take their files from the branch, so HEAD is not their source.
  if (!path && hasAny("--revert", "--copy")) return given;
  if (subject === undefined) return [`--message=${message || "Publish"}`];
  if (message || hasAny("--file", "-F", "--reuse-message", "-C")) return ["--record-source", ...given];
  // A built directory has no history, so that of the whole checkout counts unless some is named.
  if (hasAny("--since-last")) return args.some((arg) => arg.endsWith(":")) ? [] : [".:"];
  return ["--record-source", `--message=${subject || "Publish"}`];
}

/** @param {Inputs} inputs */
function commitArguments({ noHistory, dryRun }) {
  return [...(noHistory ? ["--no-history"] : []), ...(dryRun ? ["--dry-run"] : [])];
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
    ...(nojekyll ? ["--text=.nojekyll="] : []),
    ...each("--text=CNAME", [cname]),
  ];
}

/**
 * @param {string} option
 * @param {string[]} values of which empty ones are left out
 */
function each(option, values) {
  return values.filter(Boolean).map((value) => `${option}=${value}`);
}
