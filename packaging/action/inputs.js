// The step's inputs, read and checked once.

import { Failure } from "./failure.js";
import { refuseForeignInputs } from "./foreign-inputs.js";

/** @typedef {ReturnType<typeof readInputs>} Inputs */

/** The inputs that mean nothing unless something is published. */
const PUBLISHING = [
  "into",
  "message",
  "tag",
  "protect",
  "alias",
  "alias-type",
  "allow",
  "base-url",
  "base-path",
  "repository",
  "ssh-key",
];

/** @param {NodeJS.ProcessEnv} env */
export function readInputs(env) {
  /** @param {string} name */
  const text = (name) => (env[`INPUT_${name.toUpperCase()}`] ?? "").replace(/\r?\n$/, "");
  /** @param {string} name */
  const lines = (name) => text(name).split(/\r?\n/).filter(Boolean);
  /** @param {string} name */
  const isOn = (name) => {
    if (!/^(true|false|)$/i.test(text(name))) {
      throw new Failure(`${name} must be true or false`, "check the expression that gives it");
    }
    return text(name).toLowerCase() === "true";
  };

  refuseForeignInputs(text);
  const inputs = {
    path: text("path"),
    branch: text("branch"),
    into: text("into"),
    keep: lines("keep"),
    exclude: lines("exclude"),
    nojekyll: isOn("nojekyll"),
    cname: text("cname"),
    message: text("message"),
    noHistory: isOn("no-history"),
    tags: lines("tag"),
    protect: lines("protect"),
    docVersion: text("doc-version"),
    aliases: lines("alias"),
    aliasType: text("alias-type"),
    defaultVersion: text("default-version"),
    strict: isOn("strict"),
    allow: lines("allow"),
    undo: isOn("undo"),
    dryRun: isOn("dry-run"),
    preview: isOn("preview"),
    prNumber: text("pr-number"),
    previewPrefix: text("preview-prefix"),
    baseUrl: text("base-url"),
    basePath: text("base-path"),
    repository: text("repository"),
    token: text("token"),
    jobToken: text("job-token"),
    sshKey: text("ssh-key"),
    knownHosts: text("known-hosts"),
    args: lines("args"),
    downloadUrl: text("download-url"),
  };

  refuseMalformed(inputs);
  if (!hasTask(inputs)) {
    const given =
      PUBLISHING.find(text) ??
      ["no-history", "dry-run", "strict"].find(isOn) ??
      (inputs.branch === "gh-pages" ? undefined : "branch");
    if (given) throw missingPath(given);
  }
  if (!inputs.path && inputs.args.length === 0 && !inputs.preview) {
    const given = ["keep", "exclude", "cname"].find(text);
    if (given) throw missingPath(given);
  }
  if (inputs.undo) {
    const given = ["path", "doc-version", "default-version"].find(text) ?? ["preview"].find(isOn);
    if (given) throw new Failure(`'${given}' does not go with undo`, "name the directory to take back with into");
  }
  if (inputs.preview) {
    // The removal of a preview must find the same place, from the inputs alone.
    const given =
      ["tag", "doc-version", "alias", "alias-type", "default-version"].find(text) ??
      ["--remote", "--branch", "-b", "--into", "--doc-version"].find((name) => hasOption(inputs.args, name));
    if (given) {
      throw new Failure(`'${given}' does not go with preview`, "choose its place with repository, branch and into");
    }
  } else {
    const given = ["pr-number", "preview-prefix"].find(text);
    if (given) throw new Failure(`'${given}' is given, but preview is not`, "set 'preview: true'");
  }
  return inputs;
}

/**
 * Whether the step does more than put offbranch on the PATH.
 * @param {{path: string, args: string[], preview: boolean, undo: boolean, docVersion: string, defaultVersion: string}} inputs
 */
export function hasTask({ path, args, preview, undo, docVersion, defaultVersion }) {
  return Boolean(path || args.length > 0 || preview || undo || docVersion || defaultVersion);
}

/** @param {string} given the input that needs a path */
export function missingPath(given) {
  return new Failure(`'${given}' is given, but path is empty`, "set path to the directory to publish");
}

/** @param {{path: string, baseUrl: string, prNumber: string, previewPrefix: string}} inputs */
function refuseMalformed({ path, baseUrl, prNumber, previewPrefix }) {
  if (path.includes("\n")) {
    throw new Failure("path has several lines", "give one directory, and any other entries in args");
  }
  if (baseUrl && !(/^https?:\/\//.test(baseUrl) && URL.canParse(baseUrl))) {
    throw new Failure("base-url is no URL", "write the site's address, as in https://example.com/docs");
  }
  if (prNumber && !/^[1-9]\d{0,9}$/.test(prNumber)) {
    throw new Failure("pr-number is not the number of a pull request", "check the step that gives it");
  }
  if (/[/\\]/.test(previewPrefix)) {
    throw new Failure("preview-prefix has a slash", "name the parent of the previews with into");
  }
}

/**
 * The value of the last such option, which is empty if it has none.
 * @param {string[]} args
 * @param {string} option such as `--into` or `-b`
 */
export function optionValue(args, option) {
  const attached = option.startsWith("--") ? `${option}=` : option;
  const index = args.findLastIndex((arg) => arg === option || arg.startsWith(attached));
  if (index < 0) return undefined;
  return args[index] === option ? (args[index + 1] ?? "") : args[index].slice(attached.length);
}

/**
 * @param {string[]} args
 * @param {string} option
 */
export function hasOption(args, option) {
  return optionValue(args, option) !== undefined;
}
