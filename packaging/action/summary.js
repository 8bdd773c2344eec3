// The job's summary: what the step changed, and the command that takes it back.

import { asCode, asCommand } from "./markdown.js";

/** @import { Published } from "./site.js" */

/** @param {Published} result with the outcome that the step's output has */
export function summaryOf(result) {
  const { outcome, commit, url, notes = [] } = result;
  const paragraphs = [
    [`offbranch: ${outcome}`, commit && `at ${commit}`, url && `<${url}>`].filter(Boolean).join(", "),
    changesOf(result),
    ...notes.map((note) => `Note: ${asCode(note)}`),
    wayBack(result),
  ];
  // The empty line at the end parts this from the next step's summary, where a runner joins them.
  return `${paragraphs.filter(Boolean).join("\n\n")}\n`;
}

/** @param {Published} result */
function changesOf({ branch = "", added, modified, deleted }) {
  if (!added && !modified && !deleted) return "";
  return `Files on ${asCode(branch)}: ${added} added, ${modified} modified, ${deleted} deleted.`;
}

/**
 * The command names the commit, so it stays right when other jobs have published since.
 * @param {Published} result
 */
function wayBack({ outcome, commit, parent, remote, branch, replacesTip }) {
  if (outcome !== "updated" || !commit) return "";
  if (!parent || replacesTip) return "This commit replaced the one before it, so no command takes it back.";
  const words = ["offbranch", "--push", "--no-edit", `--remote=${remote}`, `--branch=${branch}`, `--revert=${commit}`];
  return `To take it back:\n\n${asCommand(words)}`;
}
