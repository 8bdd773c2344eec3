// The action's pure logic. `cargo test` runs this, and the whole action too.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { deflateRawSync, gzipSync } from "node:zlib";

import { addressOf, servedPath } from "../address.js";
import { fromTar, fromZip } from "../archive.js";
import { publishArguments } from "../arguments.js";
import { optionValue, readInputs } from "../inputs.js";
import { targetFor } from "../install.js";
import { proxyFor } from "../proxy.js";
import { summaryOf } from "../summary.js";

function inputs(given) {
  const entries = Object.entries({ branch: "gh-pages", ...given });
  return readInputs(Object.fromEntries(entries.map(([name, value]) => [`INPUT_${name.toUpperCase()}`, value])));
}

test("every input of action.yml is read", () => {
  const manifest = readFileSync(new URL("../../../action.yml", import.meta.url), "utf8");
  const declared = Array.from(manifest.split("\noutputs:")[0].split("inputs:")[1].matchAll(/^ {2}(\S+):/gm), (it) => it[1]);
  const read = new Set();
  readInputs(new Proxy({}, { get: (_, name) => (read.add(name), name === "INPUT_BRANCH" ? "gh-pages" : "") }));
  assert.equal(declared.length, Object.keys(inputs({})).length);
  assert.deepEqual(declared.filter((name) => !read.has(`INPUT_${name.toUpperCase()}`)), []);
});

test("without path, args mean just what they say", () => {
  const given = inputs({ args: "--remove\r\npr/12\n\n", nojekyll: "true" });
  assert.deepEqual(publishArguments(given, undefined), ["--message=Publish", "--remove", "pr/12"]);
});

test("a path is never an option, and may hold a colon", () => {
  assert.ok(publishArguments(inputs({ path: "-a:b\n" }), "Subject").includes("./-a:b\n."));
  assert.throws(() => inputs({ path: "a\nb" }), /several lines/);
});

test("the last of an option counts, however it is written", () => {
  assert.equal(optionValue(["--into=a", "--into", "b"], "--into"), "b");
  assert.equal(optionValue(["-bmain"], "-b"), "main");
  assert.equal(optionValue(["--remote-x=1", "--remove=x"], "--remote"), undefined);
});

test("the address comes from base-url, then CNAME, then the host's rule", () => {
  const site = { baseUrl: "", cname: "", remote: "https://github.com/Me/Site.git", branch: "gh-pages" };
  for (const [change, address] of [
    [{ baseUrl: "https://user:secret@a.example/b/?q", cname: "c.example" }, "https://a.example/b/pr/1/"],
    [{ cname: "c.example\r\n" }, "https://c.example/pr/1/"],
    [{ cname: "c.example>[x](y)" }, "https://me.github.io/Site/pr/1/"],
    [{ remote: "git@github.com:Me/me.github.io.git" }, "https://me.github.io/pr/1/"],
    [{ remote: "ssh://git@codeberg.org/me/pages", branch: "pages" }, "https://me.codeberg.page/pr/1/"],
    [{ remote: "https://codeberg.org/me/site", branch: "pages" }, "https://me.codeberg.page/site/pr/1/"],
    [{ remote: "https://codeberg.org/me/site" }, ""],
    [{ remote: "https://github.com.example/me/site" }, ""],
  ]) {
    assert.equal(addressOf({ ...site, ...change }, "./pr/1/"), address);
  }
});

test("base-path is stripped by whole names", () => {
  assert.equal(servedPath("./docs/pr/1/", "/docs/"), "pr/1");
  assert.equal(servedPath("docs/pr", ""), "docs/pr");
  assert.equal(servedPath("docs-old/pr", "docs"), undefined);
});

test("the hint for another action's input depends on its value, and repeats no secret", () => {
  for (const [given, hint] of [
    [{ clean: "true" }, /^clean: drop it/],
    [{ clean: "false" }, /--add/],
    [{ keep_files: "True" }, /--add/],
    [{ keep_files: "false" }, /^keep_files: drop it/],
    [{ enable_jekyll: "true" }, /nojekyll: false/],
    [{ enable_jekyll: "false" }, /drop it/],
    [{ disable_nojekyll: "true" }, /nojekyll: false/],
    [{ force_orphan: "false" }, /drop it/],
    [{ "single-commit": "true" }, /no-history: true/],
    [{ "pages-base-path": "docs" }, /'base-path'/],
    [{ exclude_assets: ".github,./a/*.map" }, / \/\.github \/a\/\*\.map$/],
    [{ publish_dir: "public", personal_token: "secret" }, /^publish_dir: use 'path'.*\npersonal_token: use 'token' in its place$/],
  ]) {
    assert.throws(() => inputs(given), { hint });
  }
});

test("inputs that would be ignored, or could leave the preview's directory, are errors", () => {
  for (const [given, message] of [
    [{ strict: "true" }, /'strict' is given, but path is empty/],
    [{ "doc-version": "1", cname: "example.com" }, /'cname' is given, but path is empty/],
    [{ undo: "true", path: "site" }, /'path' does not go with undo/],
    [{ path: "site", "pr-number": "1" }, /preview is not/],
    [{ preview: "true", "pr-number": "1/../2" }, /not the number/],
    [{ preview: "true", "preview-prefix": "../" }, /has a slash/],
    [{ preview: "true", "default-version": "1" }, /does not go with preview/],
  ]) {
    assert.throws(() => inputs(given), message);
  }
});

test("HEAD gives the message only if files may come from the checkout", () => {
  const usesHead = (given) => publishArguments(inputs(given), "Subject").includes("--message=Subject");
  assert.ok(usesHead({ "doc-version": "1", args: "site:." }));
  assert.ok(usesHead({ "doc-version": "1", args: "--list=files" }));
  assert.ok(!usesHead({ "doc-version": "1", args: "--move-alias=latest" }));
  assert.ok(!usesHead({ undo: "true" }));
});

test("the summary offers a revert only where one takes back just this step", () => {
  const result = { outcome: "updated", commit: "c", parent: "p", remote: "r", branch: "b", added: 1, modified: 0, deleted: 0 };
  assert.match(summaryOf(result), /--revert=c/);
  for (const change of [{ parent: null }, { replacesTip: true }, { outcome: "unchanged" }, { outcome: "would-update" }]) {
    assert.doesNotMatch(summaryOf({ ...result, ...change }), /--revert/);
  }
});

test("an old processor gets the baseline archive", () => {
  assert.equal(targetFor("linux x64", "flags\t: adx aes avx2 bmi1 pclmulqdq\n"), "x86_64-unknown-linux-musl");
  assert.equal(targetFor("linux x64", "flags\t: adx vaes avx2 bmi1 pclmulqdq"), "x86_64-unknown-linux-musl-baseline");
  assert.equal(targetFor("linux arm64", "Features: fp asimd"), "aarch64-unknown-linux-musl-baseline");
  assert.equal(targetFor("win32 x64", undefined), "x86_64-pc-windows-gnu");
  assert.throws(() => targetFor("aix ppc64", undefined), /no offbranch binary/);
});

test("no_proxy names whole domains, with or without a port", () => {
  const proxy = (no_proxy) => proxyFor(new URL("https://a.example.com"), { HTTPS_PROXY: "proxy:8080", no_proxy })?.href;
  for (const list of ["*", "x, .example.com", "example.com:443", "A.Example.com"]) assert.equal(proxy(list), undefined);
  for (const list of ["", "ample.com", "example.com:80", ","]) assert.equal(proxy(list), "http://proxy:8080/");
});

test("a file comes out of a zip, after one that is skipped", () => {
  const [files, directory] = [[], []];
  for (const name of ["first", "second"]) {
    const [stored, header, entry] = [deflateRawSync(name.repeat(9)), Buffer.alloc(30), Buffer.alloc(46)];
    header.writeUInt16LE(name.length, 26);
    entry.writeUInt16LE(8, 10);
    entry.writeUInt32LE(stored.length, 20);
    entry.writeUInt16LE(name.length, 28);
    entry.writeUInt32LE(Buffer.concat(files).length, 42);
    files.push(header, Buffer.from(name), stored);
    directory.push(entry, Buffer.from(name));
  }
  const end = Buffer.concat([Buffer.from("PK\x05\x06"), Buffer.alloc(18)]);
  end.writeUInt16LE(2, 10);
  end.writeUInt32LE(Buffer.concat(files).length, 16);
  const zip = Buffer.concat([...files, ...directory, end]);
  assert.equal(String(fromZip(zip, "second")), "second".repeat(9));
  assert.throws(() => fromZip(zip, "third"), /has no third/);
});

test("what is no archive is an error", () => {
  assert.throws(() => fromZip(Buffer.from("text"), "a"), /no zip file/);
  assert.throws(() => fromTar(gzipSync("a".repeat(2000)), "a"), /has no a/);
});
