// Running the binary, and reading its answers.

import { spawn } from "node:child_process";
import { once } from "node:events";

import { causeOf, Failure, NoAccess } from "./failure.js";
import { annotate, withCommandsOff } from "./runner.js";

/** @import { Remote } from "./remote.js" */
/** @typedef {"shown" | "hidden"} Output whether the log gets what offbranch says to people */
/** @typedef {{code: string, message: string, hint: string | null}} Problem */

/**
 * @typedef {object} Result
 * @property {string} outcome
 * @property {string | null} [commit]
 * @property {string | null} [parent]
 * @property {string} [branch]
 * @property {string} [remote]
 * @property {number} [added]
 * @property {number} [modified]
 * @property {number} [deleted]
 * @property {boolean} [dry_run]
 * @property {string[]} [notes]
 */

/** @typedef {Result & Partial<Problem> & {warnings?: Problem[]}} Answer a result or an error, as JSON */

const STRICT_HINT = "in a workflow, --protect, --keep and --allow are the inputs protect, keep and allow, one value a line";

export class Offbranch {
  /**
   * @param {string} program
   * @param {Remote} remote
   * @param {string} branch
   */
  constructor(program, remote, branch) {
    this.program = program;
    this.remote = remote;
    this.place = ["--push", `--remote=${remote.url}`, `--branch=${branch}`];
  }

  /**
   * Warnings and notes become annotations, and an error is thrown.
   * @param {string[]} args
   * @param {string[]} expected the codes of warnings that are not worth one
   * @returns {Promise<Result>}
   */
  async publish(args, expected = []) {
    const answer = await withCommandsOff(() => this.#ask(args, "shown"));
    for (const { code, message, hint } of answer.warnings ?? []) {
      if (!expected.includes(code)) annotate("warning", message, hint);
    }
    for (const note of answer.notes ?? []) annotate("notice", note);
    return this.#unlessFailed(answer, args);
  }

  async hasBranch() {
    const args = ["--dry-run", "--add", "--allow-empty", "--message=Try"];
    return this.#unlessFailed(await this.#ask(args, "hidden"), args).outcome !== "created";
  }

  /**
   * The content of a file, which is empty if it cannot be read.
   * @param {string} name
   * @param {string[]} args which may choose another branch
   */
  async show(name, args) {
    return (await this.#run([...this.place, ...args, `--show=${name}`], "hidden")).stdout;
  }

  /**
   * The subject of HEAD, read without git. Undefined if the job has no repository.
   * @returns {Promise<string | undefined>}
   */
  async subjectOfHead() {
    const args = ["--log", "--json", "--number=1", "--no-remote", "--branch=offbranch-head", "--from=HEAD"];
    return parse((await this.#run(args, "hidden")).stdout)?.commits?.[0]?.subject;
  }

  /**
   * @param {string[]} args
   * @param {Output} output
   * @returns {Promise<Answer>}
   */
  async #ask(args, output) {
    const { ending, stdout } = await this.#run([...this.place, "--json", "--exit-zero", "--no-edit", ...args], output);
    const answer = parse(stdout);
    // Such as the log or the help, which args may ask for.
    if (!answer?.outcome && output === "shown") process.stdout.write(stdout);
    if (ending !== 0 && answer?.outcome !== "error") {
      throw new Failure(`offbranch ended with ${ending}`, "see its output above, and check the branch with --log");
    }
    return { outcome: "", ...answer };
  }

  /**
   * @param {Answer} answer
   * @param {string[]} args
   * @returns {Result}
   */
  #unlessFailed(answer, args) {
    if (answer.outcome === "error") throw this.#failure(answer, args);
    return answer;
  }

  /**
   * @param {Answer} answer
   * @param {string[]} args
   */
  #failure({ code, message = "", hint }, args) {
    if (code === "offbranch::strict") return new Failure(message, [hint, STRICT_HINT].filter(Boolean).join("\n"));
    const joined = args.find((arg) => /^--[a-z-]+ /.test(arg));
    if (code === "offbranch::usage" && joined) {
      return new Failure(message, `each line of args is one argument, so write ${joined.replace(/ +/, "=")}`);
    }
    if (code !== "offbranch::authentication") return new Failure(message, hint ?? "");
    return new NoAccess(message, this.remote.accessHint ?? hint ?? "");
  }

  /**
   * @param {string[]} args
   * @param {Output} output
   * @returns {Promise<{ending: number | string, stdout: string}>} the exit code or the signal, and the output
   */
  async #run(args, output) {
    const child = spawn(this.program, args, { env: this.remote.env, stdio: ["ignore", "pipe", "pipe"] });
    let stdout = "";
    child.stdout.setEncoding("utf8").on("data", (text) => (stdout += text));
    child.stderr.on("data", (bytes) => output === "shown" && process.stdout.write(bytes));
    const stop = () => child.kill();
    process.on("exit", stop);
    try {
      const [code, signal] = await once(child, "close");
      return { ending: code ?? signal, stdout };
    } catch (error) {
      throw new Failure(`cannot run offbranch: ${causeOf(error)}`, "check that RUNNER_TEMP may hold programs");
    } finally {
      process.off("exit", stop);
    }
  }
}

/** @param {string} text */
function parse(text) {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
