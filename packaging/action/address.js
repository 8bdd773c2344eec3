// Where a browser finds what is on the branch.

/**
 * Empty if that cannot be known.
 * @param {{baseUrl: string, cname: string, remote: string}} site `cname` is the content of the file
 * @param {string} directory on the branch
 */
export function addressOf({ baseUrl, cname, remote }, directory) {
  const domain = cname.trim().split(/\s/)[0];
  const base = baseUrl || (/^[\p{L}\d.-]+$/u.test(domain) ? `https://${domain}` : byHostsRule(remote));
  if (!URL.canParse(base)) return "";
  const { origin, pathname } = new URL(base);
  const parts = directory.split("/").filter((part) => part !== "" && part !== ".");
  return [origin + pathname.replace(/\/$/, ""), ...parts.map(encodeURIComponent), ""].join("/");
}

/** @param {string} remote */
function byHostsRule(remote) {
  const form = /^(?:\w+:\/\/)?(?:[^@/]*@)?([^:/]+)[:/]([\w.-]+)\/([\w.-]+?)(?:\.git)?\/?$/;
  const [, host, account = "", name = ""] = remote.match(form) ?? [];
  const owner = account.toLowerCase();
  switch (host) {
    case "github.com":
      return `https://${owner}.github.io/${name.toLowerCase() === `${owner}.github.io` ? "" : name}`;
    case "codeberg.org":
      return `https://${owner}.codeberg.page/${name === "pages" ? "" : name}`;
    default:
      return "";
  }
}
