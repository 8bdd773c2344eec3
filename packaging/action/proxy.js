// Which proxy the runner's variables name for an address.

/**
 * @param {URL} url
 * @param {NodeJS.ProcessEnv} env
 */
export function proxyFor(url, env) {
  /** @param {string} name */
  const variable = (name) => env[name] || env[name.toUpperCase()] || "";
  const proxy = variable(`${url.protocol.slice(0, -1)}_proxy`) || variable("all_proxy");
  const port = url.port || (url.protocol === "https:" ? "443" : "80");
  const isExempt = variable("no_proxy")
    .toLowerCase()
    .split(/[\s,]+/)
    .map((entry) => entry.replace(/^\*?\./, ""))
    .some((entry) => entry === "*" || [url.hostname, `${url.hostname}:${port}`].some((it) => isIn(it, entry)));
  if (!proxy || isExempt) return undefined;
  return new URL(proxy.includes("://") ? proxy : `http://${proxy}`);
}

/**
 * @param {string} host
 * @param {string} domain
 */
function isIn(host, domain) {
  return domain !== "" && `.${host}`.endsWith(`.${domain}`);
}
