// A build that another workflow made, perhaps for a fork. Its author chose every file, and the request's number.

import { lstatSync, readdirSync } from "node:fs";
import { dirname, join, resolve } from "node:path";

import { Failure } from "./failure.js";

/** @import { Inputs } from "./inputs.js" */
/** @import { Head } from "./request-event.js" */

/** The files that git, Git LFS or offbranch would obey. Some file systems ignore case, so the patterns do. */
const CONTROL_FILES = [".gitattributes", ".gitmodules", ".lfsconfig", ".offbranch-keep"].map((name) =>
  name.replace(/[a-z]/g, (letter) => `[${letter}${letter.toUpperCase()}]`),
);

/**
 * Refuses a build that was not made from the request's own repository and branch. The server gives both
 * sides, so no artefact can claim another request's directory.
 * @param {Head} built
 * @param {Head} proposed
 * @param {number} number
 */
export function refuseOtherRequest(built, proposed, number) {
  const isKnown = Number.isInteger(built.repositoryId) && typeof built.branch === "string";
  if (isKnown && built.repositoryId === proposed.repositoryId && built.branch === proposed.branch) return;
  throw new Failure(
    `the build was not made from the branch of request ${number}`,
    "nothing was published; check where pr-number comes from, and whether the request changes the workflow that builds",
  );
}

/**
 * The inputs that publish such a build as plain bytes.
 * @param {Inputs} inputs
 * @param {NodeJS.ProcessEnv} job
 * @returns {Inputs}
 */
export function asPlainFiles(inputs, job) {
  checkWayTo(inputs.path, job);
  refuseAllButFiles(Buffer.from(resolve(inputs.path)));
  const exclusions = CONTROL_FILES.map((pattern) => `--exclude=${pattern}`);
  return { ...inputs, args: [...inputs.args, "--no-filters", ...exclusions] };
}

/**
 * Checks the directories from the runner's own, which may lie behind links, down to `path`. Any of them may be the artefact's.
 * @param {string} path
 * @param {NodeJS.ProcessEnv} job
 */
function checkWayTo(path, job) {
  const trusted = [process.cwd(), resolve(job.RUNNER_TEMP ?? "")];
  for (let step = resolve(path); !trusted.includes(step) && step !== dirname(step); step = dirname(step)) {
    const status = lstatSync(step, { throwIfNoEntry: false });
    if (status?.isSymbolicLink()) throw notAFile(step);
    if (status?.isDirectory()) refuseRepositoryIn(Buffer.from(step));
  }
  if (!lstatSync(resolve(path), { throwIfNoEntry: false })?.isDirectory()) {
    throw new Failure(`the build has no directory '${path}'`, "check path, and what the other workflow uploads");
  }
}

/**
 * A link is refused even if it is not followed here, because the host that serves the branch may follow it.
 * @param {Buffer} top as bytes, since a name need not be UTF-8
 */
function refuseAllButFiles(top) {
  const pending = [top];
  for (let directory; (directory = pending.pop()); ) {
    refuseRepositoryIn(directory);
    for (const name of readdirSync(directory, "buffer")) {
      const path = Buffer.concat([directory, Buffer.from("/"), name]);
      const status = lstatSync(path);
      if (status.isDirectory()) pending.push(path);
      else if (!status.isFile()) throw notAFile(String(path));
    }
  }
}

/**
 * offbranch reads the configuration of a repository that holds its sources, and that can name any file on the runner.
 * @param {Buffer} directory
 */
function refuseRepositoryIn(directory) {
  if (!lstatSync(Buffer.concat([directory, Buffer.from("/.git")]), { throwIfNoEntry: false })) return;
  throw new Failure(
    `the build holds a git repository: ${JSON.stringify(join(String(directory), ".git"))}`,
    "leave .git out of what the other workflow uploads",
  );
}

/** @param {string} path */
function notAFile(path) {
  return new Failure(
    `the build holds a link or a special file: ${JSON.stringify(path)}`,
    "a preview from another workflow takes only plain files, so have the build copy what the link points to",
  );
}
