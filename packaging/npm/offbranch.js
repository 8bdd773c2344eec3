#!/usr/bin/env node
// Starts the binary from this platform's package, and ends as it ends.
"use strict";

const { spawn } = require("node:child_process");

/** @type {NodeJS.Signals[]} */
const FORWARDED_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT"];

/**
 * Callers read the codes below 8 as success.
 * @param {string} message
 * @param {string} hint
 * @returns {never}
 */
function fail(message, hint) {
  process.stderr.write(`error: ${message}\nhelp: ${hint}\n`);
  process.exit(8);
}

/** @returns {string} */
function findBinary() {
  const platform = `${process.platform === "win32" ? "windows" : process.platform}-${process.arch}`;
  const name = `offbranch-${platform}`;
  /** @type {{optionalDependencies: Record<string, string>}} */
  const manifest = require(`${__dirname}/package.json`);
  if (!(name in manifest.optionalDependencies)) {
    fail(`there is no offbranch binary for ${platform}`, "build it with cargo");
  }
  try {
    return require.resolve(`${name}/offbranch${process.platform === "win32" ? ".exe" : ""}`);
  } catch {
    fail(`the package ${name} is not installed`, "install offbranch again, without --omit=optional");
  }
}

/**
 * The standard streams, and those that the arguments name, as the shell's `<(…)` does.
 * @param {string[]} args
 * @returns {(number | "ignore")[]}
 */
function descriptors(args) {
  const matches = args.join(" ").matchAll(/\/(?:dev|proc\/self)\/fd\/(\d{1,3})/g);
  const open = [0, 1, 2, ...Array.from(matches, (match) => Number(match[1]))];
  return Array.from({ length: Math.max(...open) + 1 }, (_, fd) => (open.includes(fd) ? fd : "ignore"));
}

const args = process.argv.slice(2);
const binary = findBinary();
try {
  const child = spawn(binary, args, { stdio: descriptors(args) });
  for (const signal of FORWARDED_SIGNALS) {
    // Windows sends Ctrl-C to the child too, and has no signal that it could clean up after.
    process.on(signal, () => process.platform === "win32" || child.kill(signal));
  }
  child.on("error", (error) => fail(`cannot run offbranch: ${error.message}`, "install it again"));
  child.on("exit", (code, signal) => {
    process.exitCode = code ?? 8;
    if (signal) {
      process.removeAllListeners(signal);
      process.kill(process.pid, signal);
    }
  });
} catch (error) {
  fail(`cannot run offbranch: ${error}`, "check that each /dev/fd in the arguments is open");
}
