// Which pull request a preview is for, by the job's event and the input pr-number.

import { readFileSync } from "node:fs";

import { Failure } from "./failure.js";

/** @typedef {{repositoryId?: number, branch?: string, commit?: string}} Head what a request proposes */

/**
 * @typedef {object} ChosenRequest
 * @property {number} number
 * @property {boolean} wasOpen whether the request was open when the job was started
 * @property {boolean} isForksJob whether the job was started by a fork's request, and so may lack the right to write
 * @property {string} [commit] the commit that was built, if the event names it
 * @property {Head} [builtElsewhere] what another workflow has built; its files and the number are then untrusted
 */

/**
 * @param {NodeJS.ProcessEnv} job
 * @param {string} prNumber the input, which is empty or all digits
 * @returns {ChosenRequest}
 */
export function chosenRequest(job, prNumber) {
  const event = job.GITHUB_EVENT_PATH ? JSON.parse(readFileSync(job.GITHUB_EVENT_PATH, "utf8")) : {};
  const { pull_request: request, workflow_run: run } = event;
  const number = prNumber ? Number(prNumber) : request?.number;
  if (!Number.isInteger(number)) {
    throw new Failure("preview needs a pull request", "run this step on the event pull_request, or give pr-number");
  }
  if (run) {
    const builtElsewhere = { repositoryId: run.head_repository?.id, branch: run.head_branch, commit: run.head_sha };
    return { number, wasOpen: true, isForksJob: false, commit: run.head_sha, builtElsewhere };
  }
  if (number !== request?.number) return { number, wasOpen: true, isForksJob: false };
  return {
    number,
    wasOpen: event.action !== "closed" && request.state !== "closed",
    isForksJob: request.head?.repo?.full_name !== request.base?.repo?.full_name,
    commit: request.head?.sha,
  };
}
