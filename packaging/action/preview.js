// `preview: true`: a directory on the branch that lives as long as a pull request is open.

import { posix } from "node:path";

import { removalArguments } from "./arguments.js";
import { causeOf, NoAccess } from "./failure.js";
import { annotate } from "./runner.js";
import { publishSite } from "./site.js";

/** @import { Inputs } from "./inputs.js" */
/** @import { Offbranch, Result } from "./offbranch.js" */
/** @import { PullRequest } from "./pull-request.js" */
/** @typedef {Result & {url?: string}} Published */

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
    if (!(error instanceof NoAccess && request.isFromFork)) throw error;
    return skip("this request comes from a fork, and its job may not write, so it gets no preview");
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
    this.directory = posix.join(inputs.into || "pr", String(request.number));
  }

  /** @returns {Promise<Published>} */
  async update() {
    const isOpen = await this.request.isOpen().catch((error) => {
      const hint = "a slow build may leave a preview behind; the job needs 'permissions: pull-requests: write'";
      annotate("warning", `cannot ask whether the request is still open: ${causeOf(error)}`, hint);
      return this.request.wasOpen;
    });
    if (!isOpen) return this.#remove();
    // The job of a closed request has built nothing.
    if (!this.request.wasOpen) return skip("the request is open again, so its preview stays");

    const published = await this.#publish();
    // If it was closed meanwhile, that job may have found nothing to remove.
    return (await this.request.isOpen().catch(() => true)) ? published : this.#remove();
  }

  async #publish() {
    const { offbranch, inputs, directory } = this;
    // Whether Jekyll builds an existing site is not for a preview to decide.
    const nojekyll = inputs.nojekyll && !(await offbranch.hasBranch());
    const protect = [directory, ...inputs.protect];
    const result = await publishSite(offbranch, { ...inputs, into: directory, nojekyll, protect });
    const place = result.url ? `<${result.url}>` : `${asCode(directory)} on the branch ${asCode(inputs.branch)}`;
    await this.#comment(result, `The preview of this request is at ${place}.`, "create");
    return result;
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

/**
 * Markdown that shows exactly `text`.
 * @param {string} text
 */
function asCode(text) {
  return `<code>${text.replace(/[^\p{L}\d/.-]/gu, (character) => `&#${character.codePointAt(0)};`)}</code>`;
}
