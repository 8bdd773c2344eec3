// `preview: true`: a directory on the branch that lives as long as a pull request is open.

import { posix } from "node:path";

import { removalArguments } from "./arguments.js";
import { causeOf, Failure, NoAccess } from "./failure.js";
import { missingPath } from "./inputs.js";
import { asCode } from "./markdown.js";
import { annotate } from "./runner.js";
import { publish, publishSite } from "./site.js";
import { asPlainFiles, refuseOtherRequest } from "./untrusted.js";

/** @import { Inputs } from "./inputs.js" */
/** @import { Offbranch, Result } from "./offbranch.js" */
/** @import { PullRequest } from "./pull-request.js" */
/** @import { Head } from "./request-event.js" */
/** @import { Published } from "./site.js" */

/**
 * @param {() => Offbranch} connect
 * @param {Inputs} inputs
 * @param {PullRequest} request
 * @returns {Promise<Published>}
 */
export async function runPreview(connect, inputs, request) {
  try {
    return await new Preview(connect(), inputs, request).update();
  } catch (error) {
    if (!(error instanceof NoAccess && request.chosen.isForksJob)) throw error;
    return skip("this request comes from a fork, and its job may not write, so it gets no preview; one can be published from workflow_run");
  }
}

class Preview {
  /**
   * @param {Offbranch} offbranch
   * @param {Inputs} inputs
   * @param {PullRequest} request
   */
  constructor(offbranch, inputs, request) {
    this.offbranch = offbranch;
    this.inputs = inputs;
    this.request = request;
    this.directory = posix.join(inputs.into || "pr", `${inputs.previewPrefix}${request.number}`);
  }

  /** @returns {Promise<Published>} */
  update() {
    const { builtElsewhere } = this.request.chosen;
    return builtElsewhere ? this.#updateFromArtefact(builtElsewhere) : this.#updateFromCheckout();
  }

  async #updateFromCheckout() {
    const { wasOpen } = this.request.chosen;
    const { isOpen } = await this.request.current().catch((error) => {
      const hint = "a slow build may leave a preview behind; the job needs 'permissions: pull-requests: write'";
      annotate("warning", `cannot ask whether the request is still open: ${causeOf(error)}`, hint);
      return { isOpen: wasOpen };
    });
    if (!isOpen) return this.#remove();
    // The job of a closed request has built nothing.
    if (!wasOpen) return skip("the request is open again, so its preview stays");
    return this.#announce(await publishSite(this.offbranch, await this.#publishingInputs()));
  }

  /** @param {Head} built */
  async #updateFromArtefact(built) {
    const { number } = this.request;
    // Without an answer, nothing shows that the number is true.
    const { isOpen, head } = await this.request.current().catch((error) => {
      const hint = "check pr-number, and that the job has 'permissions: pull-requests: write'";
      throw new Failure(`cannot look up request ${number}: ${causeOf(error)}`, hint);
    });
    refuseOtherRequest(built, head, number);
    if (!isOpen) return this.#remove();
    if (built.commit !== head.commit) return skip("the request has a newer commit, so this build is not published");

    const inputs = asPlainFiles(await this.#publishingInputs(), process.env);
    const message = inputs.message || `Preview request ${number} at ${built.commit}`;
    // If this job has a checkout, it is of the default branch, and not the source of these files.
    return this.#announce(await publish(this.offbranch, { ...inputs, message }, undefined));
  }

  /** @returns {Promise<Inputs>} */
  async #publishingInputs() {
    const { offbranch, inputs, directory } = this;
    if (!inputs.path) throw missingPath("preview");
    // Whether Jekyll builds an existing site is not for a preview to decide.
    const nojekyll = inputs.nojekyll && !(await offbranch.hasBranch());
    return { ...inputs, into: directory, nojekyll, protect: [directory, ...inputs.protect] };
  }

  /**
   * Comments on a preview that has been pushed, and removes it again if the request was closed meanwhile.
   * The job for the closing may have run too early to find it.
   * @param {Published} result
   */
  async #announce(result) {
    const { commit = "" } = this.request.chosen;
    const place = result.url ? `<${result.url}>` : `${asCode(this.directory)} on the branch ${asCode(this.inputs.branch)}`;
    const source = /^[\da-f]{40,64}$/.test(commit) ? ` It shows commit ${commit}.` : "";
    await this.#comment(result, `The preview of this request is at ${place}.${source}`, "create");
    const { isOpen } = await this.request.current().catch(() => ({ isOpen: true }));
    return isOpen ? result : this.#remove();
  }

  async #remove() {
    const { offbranch, inputs, directory } = this;
    // A request may be closed before its first preview, or be removed by two jobs.
    const result = await offbranch.publish(removalArguments(inputs, directory), ["offbranch::unmatched_pattern"]);
    await this.#comment(result, "The preview of this request has been removed.", "ignore");
    return result;
  }

  /**
   * @param {Result} result
   * @param {string} text
   * @param {"create" | "ignore"} ifMissing
   */
  async #comment(result, text, ifMissing) {
    if (result.dry_run) return;
    // A request may have several previews, each in its own place and with its own comment.
    const marker = `<!-- offbranch preview ${Buffer.from(`${this.inputs.branch}:${this.directory}`).toString("hex")} -->`;
    const body = `${marker}\n${text}`;
    try {
      const old = await this.request.findComment(marker);
      if (old ? old.body !== body : ifMissing === "create") await this.request.comment(body, old);
    } catch (error) {
      const hint = "the job needs 'permissions: pull-requests: write'";
      annotate("warning", `cannot comment on the request: ${causeOf(error)}`, hint);
    }
  }
}

/** @param {string} reason */
function skip(reason) {
  annotate("notice", reason);
  return { outcome: "skipped" };
}
