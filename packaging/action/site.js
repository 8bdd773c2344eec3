// The ordinary step: one publish.

import { posix } from "node:path";

import { addressOf, servedPath } from "./address.js";
import { publishArguments } from "./arguments.js";
import { hasOption, optionValue } from "./inputs.js";
import { annotate } from "./runner.js";

/** @import { Inputs } from "./inputs.js" */
/** @import { Offbranch, Result } from "./offbranch.js" */
/** @typedef {Result & {url?: string, replacesTip?: boolean}} Published */

/**
 * Publishes what was built from the job's checkout.
 * @param {Offbranch} offbranch
 * @param {Inputs} inputs
 */
export async function publishSite(offbranch, inputs) {
  return publish(offbranch, inputs, await offbranch.subjectOfHead());
}

/**
 * @param {Offbranch} offbranch
 * @param {Inputs} inputs
 * @param {string | undefined} subject that of HEAD, if HEAD is the source of the files
 * @returns {Promise<Published>}
 */
export async function publish(offbranch, inputs, subject) {
  const result = await offbranch.publish(publishArguments(inputs, subject));
  // Nothing says where a step that has only args puts its files.
  const hasPlace = inputs.path || inputs.args.length === 0;
  const url = hasPlace ? await locate(offbranch, inputs, result) : "";
  return { ...result, url, replacesTip: hasOption(inputs.args, "--amend") };
}

/**
 * @param {Offbranch} offbranch
 * @param {Inputs} inputs
 * @param {Result} result
 */
async function locate(offbranch, { baseUrl, basePath, cname, into, docVersion, args }, { remote = "", branch = "" }) {
  const version = (optionValue(args, "--doc-version") ?? docVersion).split("=")[0];
  const directory = servedPath(`${optionValue(args, "--into") ?? into}/${version}`, basePath);
  if (directory === undefined) {
    annotate("warning", "the files lie outside base-path, so they have no URL", "make into start with base-path");
    return "";
  }
  if (!baseUrl && !cname) {
    if (hasOption(args, "--remote")) return "";
    cname = await offbranch.show(posix.join(".", basePath, "CNAME"), [`--branch=${branch}`]);
  }
  return addressOf({ baseUrl, cname, remote, branch }, directory);
}
