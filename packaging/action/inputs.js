// The step's inputs, read and checked once.

import { Failure } from "./failure.js";
import { refuseForeignInputs } from "./foreign-inputs.js";

/** @typedef {ReturnType<typeof readInputs>} Inputs */

/** The inputs that mean nothing unless something is published. */
const PUBLISHING = ["into", "keep", "exclude", "cname", "message", "tag", "protect", "doc-version", "alias"];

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
    dryRun: isOn("dry-run"),
    preview: isOn("preview"),
    baseUrl: text("base-url"),
    repository: text("repository"),
    token: text("token"),
    jobToken: text("job-token"),
    sshKey: text("ssh-key"),
    knownHosts: text("known-hosts"),
    args: lines("args"),
    downloadUrl: text("download-url"),
  };

  if (inputs.path.includes("\n")) {
    throw new Failure("path has several lines", "give one directory, and any other entries in args");
  }
  if (inputs.baseUrl && !(/^https?:\/\//.test(inputs.baseUrl) && URL.canParse(inputs.baseUrl))) {
    throw new Failure("base-url is no URL", "write the site's address, as in https://example.com/docs");
  }
  if (!inputs.path && (inputs.preview || inputs.args.length === 0)) {
    const given =
      [...PUBLISHING, "base-url", "repository", "ssh-key"].find(text) ??
      ["preview", "no-history", "dry-run"].find(isOn) ??
      (inputs.branch === "gh-pages" ? undefined : "branch");
    if (given) throw new Failure(`'${given}' is given, but path is empty`, "set path to the directory to publish");
  }
  if (inputs.preview) {
    // The removal of a preview must find the same place, from the inputs alone.
    const given =
      ["tag", "doc-version", "alias"].find(text) ??
      ["--remote", "--branch", "-b", "--into", "--doc-version"].find((name) => hasOption(inputs.args, name));
    if (given) {
      throw new Failure(`'${given}' does not go with preview`, "choose its place with repository, branch and into");
    }
  }
  return inputs;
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
