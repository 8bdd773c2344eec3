// Speaking to the runner, so that no text can forge a command or an output.

import { randomUUID } from "node:crypto";
import { appendFileSync } from "node:fs";

/**
 * @param {"notice" | "warning" | "error"} level
 * @param {string} message
 * @param {string | null} [hint]
 */
export function annotate(level, message, hint) {
  const text = hint ? `${message}\n${hint}` : message;
  console.log(`::${level}::${text.replace(/[%\r\n]/g, encodeURIComponent)}`);
}

/**
 * Runs `work` while the runner ignores commands. All that `work` prints must go to stdout, because
 * the runner reads stderr apart from it and in no fixed order.
 * @template T
 * @param {() => Promise<T>} work
 */
export async function withCommandsOff(work) {
  const token = randomUUID();
  console.log(`::stop-commands::${token}`);
  try {
    return await work();
  } finally {
    console.log(`\n::${token}::`);
  }
}

/** @param {Record<string, string>} outputs */
export function setOutputs(outputs) {
  for (const [name, value] of Object.entries(outputs)) {
    const end = randomUUID();
    appendTo("GITHUB_OUTPUT", `${name}<<${end}\n${value}\n${end}`);
  }
}

/** @param {string} markdown */
export function addToSummary(markdown) {
  appendTo("GITHUB_STEP_SUMMARY", markdown);
}

/** @param {string} directory */
export function addToPath(directory) {
  appendTo("GITHUB_PATH", directory);
}

/**
 * @param {string} variable names the file, if the runner has one
 * @param {string} text
 */
function appendTo(variable, text) {
  const file = process.env[variable];
  if (file) appendFileSync(file, `${text}\n`);
}
