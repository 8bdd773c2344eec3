// Bounded HTTP requests. Node's own fetch ignores the proxy variables.

import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import http from "node:http";
import https from "node:https";
import { isIP } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import tls from "node:tls";

import { proxyFor } from "./proxy.js";

/** @typedef {{method?: string, headers?: Record<string, string>, body?: string}} Request */
/** @typedef {{status: number, headers: http.IncomingHttpHeaders, body: Buffer}} Reply */

const MAX_REDIRECTS = 10;
const MAX_BYTES = 128 << 20;
const TIME_LIMIT_MS = 300_000;
const PAUSES_MS = [200, 1000];
const SYSTEM_STORES = ["/etc/ssl/certs/ca-certificates.crt", "/etc/pki/tls/certs/ca-bundle.crt"];

/**
 * Follows redirects, and tries again if the network or the server fails.
 * @param {URL} url
 * @param {Record<string, string>} [headers] which go to the origin of `url` alone
 */
export async function get(url, headers = {}) {
  for (const pause of PAUSES_MS) {
    const reply = await follow(url, headers).catch(() => undefined);
    if (reply && reply.status < 500 && reply.status !== 429) return reply;
    await sleep(pause);
  }
  return follow(url, headers);
}

/**
 * @param {URL} first
 * @param {Record<string, string>} headers
 */
async function follow(first, headers) {
  let url = first;
  for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
    const reply = await send(url, { headers: url.origin === first.origin ? headers : {} });
    if (![301, 302, 303, 307, 308].includes(reply.status) || !reply.headers.location) return reply;
    const next = new URL(reply.headers.location, url);
    if (next.protocol !== "https:" && next.protocol !== url.protocol) {
      throw new Error(`it redirects from ${url.protocol} to ${next.protocol}`);
    }
    url = next;
  }
  throw new Error(`it redirects more than ${MAX_REDIRECTS} times`);
}

/**
 * Sends one request, once.
 * @param {URL} url
 * @param {Request} request
 * @returns {Promise<Reply>}
 */
export async function send(url, { method = "GET", headers = {}, body }) {
  const signal = AbortSignal.timeout(TIME_LIMIT_MS);
  const options = { method, signal, headers: { "user-agent": "offbranch-action", host: url.host, ...headers } };
  const outgoing = await open(url, options);
  /** @type {http.IncomingMessage} */
  const incoming = (await once(outgoing.end(body), "response"))[0];
  outgoing.on("error", (error) => incoming.destroy(error));
  const chunks = [];
  let size = 0;
  for await (const chunk of incoming) {
    size += chunk.length;
    if (size > MAX_BYTES) throw new Error("the reply is too large");
    chunks.push(chunk);
  }
  return { status: incoming.statusCode ?? 0, headers: incoming.headers, body: Buffer.concat(chunks) };
}

/**
 * @param {URL} url
 * @param {{method: string, signal: AbortSignal, headers: Record<string, string>}} options
 */
async function open(url, options) {
  const proxy = proxyFor(url, process.env);
  if (!proxy) return start(url, options);
  const toProxy = loginHeader("proxy-authorization", proxy);
  const address = new URL(proxy.origin);
  if (url.protocol === "http:") {
    const headers = { ...loginHeader("authorization", url), ...options.headers, ...toProxy };
    return start(address, { ...options, headers, path: url.origin + url.pathname + url.search });
  }
  const path = `${url.hostname}:${url.port || 443}`;
  const headers = { host: path, ...toProxy };
  const tunnel = start(address, { method: "CONNECT", path, headers, signal: options.signal });
  const [reply, socket] = await once(tunnel.end(), "connect");
  if (reply.statusCode !== 200) {
    socket.destroy();
    throw new Error(`the proxy answers ${reply.statusCode}`);
  }
  const host = url.hostname.replace(/^\[|\]$/g, "");
  const secure = { socket, host, servername: isIP(host) ? "" : host, ca: authorities() };
  return https.request(url, { ...options, createConnection: () => tls.connect(secure) });
}

/**
 * @param {URL} url
 * @param {http.RequestOptions} options
 */
function start(url, options) {
  if (url.protocol === "http:") return http.request(url, { ...options, agent: false });
  return https.request(url, { ...options, agent: false, ca: authorities() });
}

/** Node alone would not trust a company's authority that the system does. */
function authorities() {
  const { NODE_EXTRA_CA_CERTS = "", SSL_CERT_FILE = "" } = process.env;
  const files = [NODE_EXTRA_CA_CERTS, SSL_CERT_FILE, ...SYSTEM_STORES].filter(existsSync);
  return [...tls.rootCertificates, ...files.map((file) => readFileSync(file, "utf8"))];
}

/**
 * @param {string} name
 * @param {URL} url
 * @returns {Record<string, string>}
 */
function loginHeader(name, { username, password }) {
  if (!username) return {};
  return { [name]: `Basic ${Buffer.from(decodeURIComponent(`${username}:${password}`)).toString("base64")}` };
}
