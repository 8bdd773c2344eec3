// The pull request that the job is for, through the API that GitHub, Gitea and Forgejo share.

import { get, send } from "./http.js";

/** @import { Reply } from "./http.js" */
/** @import { ChosenRequest, Head } from "./request-event.js" */
/** @typedef {{id: number, body: string, user: {id: number, type?: string} | null}} Comment */

const MAX_PAGES = 30;

export class PullRequest {
  /**
   * @param {ChosenRequest} chosen
   * @param {NodeJS.ProcessEnv} job
   * @param {string} token
   */
  constructor(chosen, job, token) {
    this.chosen = chosen;
    this.number = chosen.number;
    this.api = (job.GITHUB_API_URL ?? "").replace(/\/$/, "");
    this.repository = `${this.api}/repos/${job.GITHUB_REPOSITORY}`;
    this.headers = { accept: "application/json", authorization: `token ${token}` };
  }

  /** @returns {Promise<{isOpen: boolean, head: Head}>} the request as it is now, and not as the event had it */
  async current() {
    const { state, head } = json(await this.#get(`${this.repository}/pulls/${this.number}`));
    if (state !== "open" && state !== "closed") throw new Error("the server's reply has no state");
    return { isOpen: state === "open", head: { repositoryId: head?.repo?.id, branch: head?.ref, commit: head?.sha } };
  }

  /**
   * Our own comment that starts with `marker`. Anyone else's could be edited by its author later.
   * @param {string} marker
   */
  async findComment(marker) {
    for (let page = 1; page <= MAX_PAGES; page++) {
      const reply = await this.#get(`${this.repository}/issues/${this.number}/comments?per_page=100&page=${page}`);
      for (const comment of /** @type {Comment[]} */ (json(reply))) {
        if (comment.body.startsWith(marker) && (await this.#isOurs(comment))) return comment;
      }
      if (!String(reply.headers.link).includes('rel="next"')) return undefined;
    }
    throw new Error("the request has too many comments");
  }

  /**
   * @param {string} text
   * @param {Comment} [old] the comment to replace
   */
  async comment(text, old) {
    const [method, path] = old ? ["PATCH", `comments/${Number(old.id)}`] : ["POST", `${this.number}/comments`];
    const headers = { ...this.headers, "content-type": "application/json" };
    const body = JSON.stringify({ body: text });
    json(await send(new URL(`${this.repository}/issues/${path}`), { method, headers, body }));
  }

  /** @param {Comment} comment */
  async #isOurs({ user }) {
    // A job's token is a bot on GitHub, and a user with a negative id on Gitea and Forgejo.
    if (!user || user.type === "Bot" || user.id < 0) return user !== null;
    const reply = await this.#get(`${this.api}/user`);
    return reply.status === 200 && json(reply).id === user.id;
  }

  /** @param {string} url */
  #get(url) {
    return get(new URL(url), this.headers);
  }
}

/** @param {Reply} reply */
function json({ status, body }) {
  if (status < 200 || status > 299) throw new Error(`the server answers ${status}`);
  return JSON.parse(String(body));
}
