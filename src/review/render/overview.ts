import { createHash } from "node:crypto";
import { describeContent } from "../../formats/text.js";
import { collect } from "../../formats/values.js";
import { count, printable } from "../../system/line.js";

/** A cassette of an archive, or without content its removal. */
export interface Member {
  name: string;
  content: { size: number; hash: string } | undefined;
}

const MAX_LINES = 200;

// No count stands in these lines, so git passes over them when it compares two large archives.
const ADVICE = `This archive is large, so only checksums are shown.
To see what changed in its cassettes: blockbuster diff FROM TO
To see all of it: blockbuster textconv --all ARCHIVE
`;

/** A short text for a large archive, which still changes whenever any of its cassettes does. */
export function overview(members: readonly Member[]): string {
  const lines = Array.from(groupsOf(members), ([prefix, group]) => {
    const [first] = group;
    if (first && group.length === 1)
      return `${first.name} ${first.content ? describeContent(first.content) : "(removed)"}`;
    const size = group.reduce((sum, { content }) => sum + (content?.size ?? 0), 0);
    const hash = createHash("sha256").update(JSON.stringify(group.map(({ name, content }) => [name, content?.hash])));
    const removed = group.filter(({ content }) => !content).length;
    const amount = count(group.length, "cassette") + (removed > 0 ? `, ${removed} removed` : "");
    return `${prefix}* ${amount} ${describeContent({ size, hash: hash.digest("hex") })}`;
  });
  return ADVICE + lines.map((line) => `${printable(`=== ${line}`)}\n`).join("");
}

/** Groups by as long a start of the names as fits. Unlike a count for each line, that stays put when one is added. */
function groupsOf(members: readonly Member[]): Map<string, Member[]> {
  const by = (length: number) => collect(members.map((member) => [member.name.slice(0, length), member] as const));
  let [fits, tooLong] = [0, members.reduce((most, { name }) => Math.max(most, name.length), 0) + 1];
  while (tooLong - fits > 1) {
    const middle = (fits + tooLong) >> 1;
    if (by(middle).size <= MAX_LINES) fits = middle;
    else tooLong = middle;
  }
  return by(fits);
}
