// Markdown in which a name, a title or a command stays text.

/**
 * Inline code that shows exactly `text`. Within `<code>`, a host makes no mention or link of it.
 * @param {string} text
 */
export function asCode(text) {
  return `<code>${text.replace(/[^\p{L}\d/.-]/gu, (character) => `&#${character.codePointAt(0)};`)}</code>`;
}

/**
 * A block with a command that can be pasted into bash.
 * @param {string[]} words
 */
export function asCommand(words) {
  const line = words.map((word) => (/^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`)).join(" ");
  const longestRun = Math.max(2, ...(line.match(/`+/g) ?? []).map((run) => run.length));
  const fence = "`".repeat(longestRun + 1);
  return `${fence}sh\n${line}\n${fence}`;
}
