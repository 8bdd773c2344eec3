// The step of action.yml: install offbranch, publish, and report.

import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";

import { causeOf, Failure } from "./failure.js";
import { hasTask, readInputs } from "./inputs.js";
import { install } from "./install.js";
import { Offbranch } from "./offbranch.js";
import { runPreview } from "./preview.js";
import { PullRequest } from "./pull-request.js";
import { chooseRemote, refuseTokenInUrls } from "./remote.js";
import { chosenRequest } from "./request-event.js";
import { addToPath, addToSummary, annotate, setOutputs } from "./runner.js";
import { publishSite } from "./site.js";
import { summaryOf } from "./summary.js";

/** @import { Published } from "./site.js" */

/** @type {Record<string, string | undefined>} */
const DRY_OUTCOMES = { created: "would-create", updated: "would-update" };

async function run() {
  const job = process.env;
  const inputs = readInputs(job);
  refuseTokenInUrls(inputs, job);
  const request = inputs.preview
    ? new PullRequest(chosenRequest(job, inputs.prNumber), job, inputs.jobToken || inputs.token)
    : undefined;

  const program = await install(newDirectory(), inputs.downloadUrl);
  addToPath(dirname(program));
  if (!hasTask(inputs)) return;

  const secrets = newDirectory();
  process.on("exit", () => rmSync(secrets, { recursive: true, force: true }));
  const connect = () => new Offbranch(program, chooseRemote(inputs, job, secrets), inputs.branch);
  report(await (request ? runPreview(connect, inputs, request) : publishSite(connect(), inputs)));
}

function newDirectory() {
  return mkdtempSync(join(process.env.RUNNER_TEMP || tmpdir(), "offbranch."));
}

/** @param {Published} result */
function report(result) {
  const outcome = (result.dry_run && DRY_OUTCOMES[result.outcome]) || result.outcome;
  setOutputs({ outcome, commit: result.commit ?? "", url: result.url ?? "" });
  if (outcome) addToSummary(summaryOf({ ...result, outcome }));
}

// A cancelled job must still remove its key, and the default handlers would skip that.
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => process.exit(8));

try {
  await run();
} catch (error) {
  annotate("error", causeOf(error), error instanceof Failure ? error.hint : undefined);
  report({ outcome: "error" });
  process.exitCode = 8;
}
