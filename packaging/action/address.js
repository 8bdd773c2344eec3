// Where a browser finds what is on the branch.

/**
 * Empty if that cannot be known.
 * @param {{baseUrl: string, cname: string, remote: string, branch: string}} site `cname` is the file's content
 * @param {string} directory from the top of what the host serves
 */
export function addressOf({ baseUrl, cname, remote, branch }, directory) {
  const domain = cname.trim().split(/\s/)[0];
  const base = baseUrl || (/^[\p{L}\d.-]+$/u.test(domain) ? `https://${domain}` : byHostsRule(remote, branch));
  if (!URL.canParse(base)) return "";
  const { origin, pathname } = new URL(base);
  return [origin + pathname.replace(/\/$/, ""), ...partsOf(directory).map(encodeURIComponent), ""].join("/");
}

/**
 * The path of a directory of the branch within the one that the host serves. Undefined if it lies outside.
 * @param {string} directory
 * @param {string} basePath
 */
export function servedPath(directory, basePath) {
  const parts = partsOf(directory);
  const base = partsOf(basePath);
  return base.every((part, index) => part === parts[index]) ? parts.slice(base.length).join("/") : undefined;
}

/** @param {string} path */
function partsOf(path) {
  return path.split("/").filter((part) => part !== "" && part !== ".");
}

/**
 * @param {string} remote
 * @param {string} branch
 */
function byHostsRule(remote, branch) {
  const form = /^(?:\w+:\/\/)?(?:[^@/]*@)?([^:/]+)[:/]([\w.-]+)\/([\w.-]+?)(?:\.git)?\/?$/;
  const [, host, account = "", name = ""] = remote.match(form) ?? [];
  const owner = account.toLowerCase();
  switch (host) {
    case "github.com":
      return `https://${owner}.github.io/${name.toLowerCase() === `${owner}.github.io` ? "" : name}`;
    case "codeberg.org":
      // Codeberg has no setting for the branch that it serves.
      return branch === "pages" ? `https://${owner}.codeberg.page/${name === "pages" ? "" : name}` : "";
    default:
      return "";
  }
}
