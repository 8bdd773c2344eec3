// The ordinary step: one publish.

import { addressOf } from "./address.js";
import { publishArguments } from "./arguments.js";
import { hasOption, optionValue } from "./inputs.js";

/** @import { Inputs } from "./inputs.js" */
/** @import { Offbranch, Result } from "./offbranch.js" */

/**
 * @param {Offbranch} offbranch
 * @param {Inputs} inputs
 * @returns {Promise<Result & {url: string}>}
 */
export async function publishSite(offbranch, inputs) {
  const result = await offbranch.publish(publishArguments(inputs, await offbranch.subjectOfHead()));
  return { ...result, url: inputs.path ? await locate(offbranch, inputs, result) : "" };
}

/**
 * @param {Offbranch} offbranch
 * @param {Inputs} inputs
 * @param {Result} result
 */
async function locate(offbranch, { baseUrl, cname, into, docVersion, args }, result) {
  if (!baseUrl && !cname) {
    if (hasOption(args, "--remote")) return "";
    cname = await offbranch.show("CNAME", [`--branch=${result.branch}`]);
  }
  const version = (optionValue(args, "--doc-version") ?? docVersion).split("=")[0];
  return addressOf({ baseUrl, cname, remote: result.remote ?? "" }, `${optionValue(args, "--into") ?? into}/${version}`);
}
