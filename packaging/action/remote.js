// The repository to publish to, and the environment that holds the credentials and the identity.

import { writeFileSync } from "node:fs";
import { join } from "node:path";

import { Failure, NoAccess } from "./failure.js";
import { hasOption } from "./inputs.js";

/** @import { Inputs } from "./inputs.js" */

/**
 * @typedef {object} Remote
 * @property {string} url
 * @property {NodeJS.ProcessEnv} env for offbranch
 * @property {string} [accessHint] what to do if the server refuses the credentials
 */

/**
 * @param {Inputs} inputs
 * @param {NodeJS.ProcessEnv} job the step's environment
 * @param {string} secrets a private directory, which goes when the step ends
 * @returns {Remote}
 */
export function chooseRemote(inputs, job, secrets) {
  const server = serverOf(job);
  const url = urlOf(inputs.repository || (job.GITHUB_REPOSITORY ?? ""), server, inputs.sshKey !== "");
  const env = { ...identity(job, server), ...withoutTokens(job), GIT_TERMINAL_PROMPT: "0" };
  // In a container, the checkout belongs to the runner's user.
  addSetting(env, "safe.directory", job.GITHUB_WORKSPACE ?? process.cwd());

  const jobToken = inputs.jobToken || inputs.token;
  // As a header for this one server, it reaches no other, whichever remote the arguments name.
  if (jobToken) addSetting(env, "include.path", save(secrets, "config", headerSetting(server, jobToken)));

  if (inputs.sshKey) {
    const accessHint = inputs.knownHosts ? undefined : "give the server's host key in known-hosts, and check ssh-key";
    return { url, env: { ...env, GIT_SSH_COMMAND: sshCommand(inputs, secrets) }, accessHint };
  }
  if (!/^https?:/i.test(url)) return { url, env };
  if (!inputs.token) {
    throw new NoAccess("the token is empty", "check the secret's name, and that this job may read it");
  }
  if (inputs.token !== jobToken) return { url, env: { ...env, OFFBRANCH_TOKEN: inputs.token } };

  const otherAccess = "give a token or an ssh-key for that repository";
  if (!isOn(server, url)) throw new NoAccess("the job's own token does not go to another host", otherAccess);
  const isOwn = url === urlOf(job.GITHUB_REPOSITORY ?? "", server, false) && !hasOption(inputs.args, "--remote");
  const accessHint = isOwn
    ? "the job's own token needs 'permissions: contents: write'"
    : `the job's own token is for the job's repository alone; ${otherAccess}`;
  return { url, env, accessHint };
}

/**
 * Refuses an input that has the job's token in the URL of another host.
 * @param {Inputs} inputs
 * @param {NodeJS.ProcessEnv} job
 */
export function refuseTokenInUrls({ repository, downloadUrl, args, jobToken }, job) {
  const urls = [repository, downloadUrl, ...args.map((arg) => arg.replace(/^--remote=/, ""))];
  if (jobToken && urls.some((url) => /^https?:/i.test(url) && url.includes(jobToken) && !isOn(serverOf(job), url))) {
    throw new Failure("the job's own token does not go to another host", "take it out of the URL");
  }
}

/** @param {NodeJS.ProcessEnv} job */
function serverOf({ GITHUB_SERVER_URL: server = "" }) {
  if (!URL.canParse(server)) throw new Failure("GITHUB_SERVER_URL is no URL", "run this as a step of a workflow");
  return server.replace(/\/$/, "");
}

/**
 * @param {string} server
 * @param {string} url
 */
function isOn(server, url) {
  return URL.canParse(url) && new URL(url).origin === new URL(server).origin;
}

/**
 * @param {string} repository OWNER/NAME or a URL
 * @param {string} server
 * @param {boolean} overSsh
 */
function urlOf(repository, server, overSsh) {
  if (repository.includes(":")) return repository;
  const path = `${repository.replace(/\.git$/, "")}.git`;
  return overSsh ? `git@${new URL(server).hostname}:${path}` : `${server}/${path}`;
}

/**
 * @param {NodeJS.ProcessEnv} job
 * @param {string} server
 */
function identity({ GITHUB_ACTOR: name = "", GITHUB_ACTOR_ID: id }, server) {
  const email = `${id ? `${id}+` : ""}${name}@users.noreply.${new URL(server).hostname}`;
  return { GIT_AUTHOR_NAME: name, GIT_AUTHOR_EMAIL: email, GIT_COMMITTER_NAME: name, GIT_COMMITTER_EMAIL: email };
}

/**
 * Also without an identity that is empty, as one from a missing secret is.
 * @param {NodeJS.ProcessEnv} job
 */
function withoutTokens(job) {
  const isSecret = /^(INPUT_(TOKEN|JOB-TOKEN|SSH-KEY)|OFFBRANCH_TOKEN)$/;
  const isIdentity = /^GIT_(AUTHOR|COMMITTER)_/;
  const kept = Object.entries(job).filter(([name, value]) => !isSecret.test(name) && (value || !isIdentity.test(name)));
  return Object.fromEntries(kept);
}

/**
 * @param {NodeJS.ProcessEnv} env
 * @param {string} key
 * @param {string} value
 */
function addSetting(env, key, value) {
  const count = Number(env.GIT_CONFIG_COUNT) || 0;
  env[`GIT_CONFIG_KEY_${count}`] = key;
  env[`GIT_CONFIG_VALUE_${count}`] = value;
  env.GIT_CONFIG_COUNT = String(count + 1);
}

/**
 * @param {string} server
 * @param {string} token
 */
function headerSetting(server, token) {
  const login = Buffer.from(`x-access-token:${token}`).toString("base64");
  return `[http "${new URL(`${server}/`).href}"]\nextraHeader = Authorization: Basic ${login}`;
}

/**
 * @param {Inputs} inputs
 * @param {string} secrets
 */
function sshCommand({ sshKey, knownHosts }, secrets) {
  // Some runners give a terminal, on which ssh would wait for an answer.
  const words = ["-o", "BatchMode=yes", "-o", "IdentitiesOnly=yes", "-i", save(secrets, "key", sshKey)];
  if (knownHosts) words.push("-o", `UserKnownHostsFile="${save(secrets, "known_hosts", knownHosts)}"`);
  return ["ssh", ...words.map((word) => `'${word.replaceAll("'", "'\\''")}'`)].join(" ");
}

/**
 * Returns the file's path, with the slashes that ssh and git take on every system.
 * @param {string} directory
 * @param {string} name
 * @param {string} text
 */
function save(directory, name, text) {
  const path = join(directory, name);
  writeFileSync(path, `${text.replaceAll("\r", "")}\n`, { mode: 0o600 });
  return process.platform === "win32" ? path.replaceAll("\\", "/") : path;
}
