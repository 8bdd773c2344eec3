// Taking one file out of an archive that `cargo xtask dist` has made.

import { gunzipSync, inflateRawSync } from "node:zlib";

const TAR_BLOCK = 512;
const ZIP_END = Buffer.from("PK\x05\x06", "latin1");
const ZIP_DEFLATED = 8;

/**
 * @param {Buffer} archive compressed with gzip
 * @param {string} name
 */
export function fromTar(archive, name) {
  const tar = gunzipSync(archive);
  for (let header = 0; header + TAR_BLOCK <= tar.length && tar[header] !== 0; ) {
    const size = parseInt(tar.toString("latin1", header + 124, header + 136), 8);
    const content = header + TAR_BLOCK;
    if (!(size >= 0 && content + size <= tar.length)) break;
    if (tar.toString("utf8", header, header + 100).split("\0")[0] === name) {
      return tar.subarray(content, content + size);
    }
    header = content + Math.ceil(size / TAR_BLOCK) * TAR_BLOCK;
  }
  throw new Error(`it has no ${name}`);
}

/**
 * @param {Buffer} zip
 * @param {string} name
 */
export function fromZip(zip, name) {
  const end = zip.lastIndexOf(ZIP_END);
  if (end < 0) throw new Error("it is no zip file");
  // The central directory has the sizes, which a file's own header may lack.
  let entry = zip.readUInt32LE(end + 16);
  for (let left = zip.readUInt16LE(end + 10); left > 0; left--) {
    const [nameSize, extraSize, commentSize] = [28, 30, 32].map((field) => zip.readUInt16LE(entry + field));
    if (zip.toString("utf8", entry + 46, entry + 46 + nameSize) === name) {
      const header = zip.readUInt32LE(entry + 42);
      const start = header + 30 + zip.readUInt16LE(header + 26) + zip.readUInt16LE(header + 28);
      const stored = zip.subarray(start, start + zip.readUInt32LE(entry + 20));
      return zip.readUInt16LE(entry + 10) === ZIP_DEFLATED ? inflateRawSync(stored) : stored;
    }
    entry += 46 + nameSize + extraSize + commentSize;
  }
  throw new Error(`it has no ${name}`);
}
