// Fetching the binary of the action's own version.

import { createHash } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

import { fromTar, fromZip } from "./archive.js";
import { causeOf, Failure } from "./failure.js";
import { get } from "./http.js";

/** @typedef {{version: string, url?: string, sha256?: Record<string, string>}} Release */

/** @type {Record<string, {target: string, tlsNeeds?: string[]}>} */
const PLATFORMS = {
  "linux x64": { target: "x86_64-unknown-linux-musl", tlsNeeds: ["adx", "aes", "avx2", "bmi1", "pclmulqdq"] },
  "linux arm64": { target: "aarch64-unknown-linux-musl", tlsNeeds: ["aes", "pmull", "sha2"] },
  "darwin x64": { target: "x86_64-apple-darwin" },
  "darwin arm64": { target: "aarch64-apple-darwin" },
  "win32 x64": { target: "x86_64-pc-windows-gnu" },
  "win32 arm64": { target: "x86_64-pc-windows-gnu" },
};

/**
 * Returns the program's path.
 * @param {string} directory
 * @param {string} mirror the input download-url
 */
export async function install(directory, mirror) {
  const release = ownRelease();
  const base = mirror || release.url;
  if (!base) {
    throw new Failure("this copy of the action belongs to no release", "use a tag such as v0, or give download-url");
  }
  const cpuinfo = existsSync("/proc/cpuinfo") ? readFileSync("/proc/cpuinfo", "utf8") : undefined;
  const stem = `offbranch-${release.version}-${targetFor(`${process.platform} ${process.arch}`, cpuinfo)}`;
  const { name, program, unpack } =
    process.platform === "win32"
      ? { name: `${stem}.zip`, program: "offbranch.exe", unpack: fromZip }
      : { name: `${stem}.tar.gz`, program: "offbranch", unpack: fromTar };

  // Whoever can change an archive can change the checksum beside it, so a release has its own.
  const expected = release.sha256 ? release.sha256[name] : String(await download(base, `${name}.sha256`));
  if (!expected) throw new Failure(`this release has no ${name}`, "use another runner, or build it with cargo");
  const archive = await download(base, name);
  if (createHash("sha256").update(archive).digest("hex") !== expected.slice(0, 64)) {
    throw new Failure(`the checksum of ${name} is wrong`, "run again; if it stays wrong, do not trust that source");
  }
  const path = join(directory, program);
  try {
    writeFileSync(path, unpack(archive, `${stem}/${program}`), { mode: 0o755 });
  } catch (error) {
    throw new Failure(`cannot unpack ${name}: ${causeOf(error)}`, "check download-url and the free space");
  }
  return path;
}

/**
 * @param {string} platform Node's names for the system and the processor
 * @param {string | undefined} cpuinfo
 */
export function targetFor(platform, cpuinfo) {
  if (!(platform in PLATFORMS)) {
    throw new Failure(`there is no offbranch binary for ${platform}`, "build it with cargo");
  }
  const { target, tlsNeeds = [] } = PLATFORMS[platform];
  const features = cpuinfo?.split(/\s+/);
  return features && tlsNeeds.some((need) => !features.includes(need)) ? `${target}-baseline` : target;
}

/** @returns {Release} */
function ownRelease() {
  // Only the commits that the release's tags point to have this file.
  const record = new URL("release.json", import.meta.url);
  if (existsSync(record)) return JSON.parse(readFileSync(record, "utf8"));
  const manifest = readFileSync(new URL("../../Cargo.toml", import.meta.url), "utf8");
  return { version: manifest.match(/^version = "(.*)"/m)?.[1] ?? "" };
}

/**
 * @param {string} base
 * @param {string} name
 */
async function download(base, name) {
  try {
    const url = new URL(`${base.replace(/\/$/, "")}/${name}`);
    if (url.protocol === "file:") return readFileSync(url);
    const { status, body } = await get(url);
    if (status !== 200) throw new Error(`${url.host} answers ${status}`);
    return body;
  } catch (error) {
    throw new Failure(`cannot download ${name}: ${causeOf(error)}`, "check the network, the proxy and download-url");
  }
}
