import { Inflater } from "./compression.js";
import { fromBytes } from "./message.js";
import { type Cassette, type Interaction, type Recorder, SIDES } from "./model.js";
import { FORMATS, formatOf } from "./recorders/index.js";

// Some recorders keep each body in a file of its own, which is packed and scanned like any other cassette.

/** Where `withBodyFiles` moves the name of a file that it has read. The body is compared then, and the name is not. */
const READ_FILE = /^(?:request|response)\.\(body file\)$/;

/** Whether the metadata at a path is only the recorder's own notes, such as a time or a serial number. */
export function isBookkeeping(recorder: Recorder | undefined, path: string): boolean {
  return formatOf(recorder).bookkeeping.test(path) || READ_FILE.test(path);
}

/** Whether a path is of the kind that some recorder gives to a body's file. */
export function isBodyFile(path: string): boolean {
  return FORMATS.some(({ bodyFiles }) => bodyFiles?.paths.test(path));
}

/**
 * Fills in the bodies that a cassette keeps in other files, and lists those files. `read` is given paths relative to
 * the same folder as `path`. They come from the cassette and could lead anywhere, so `read` must look them up among the
 * known cassettes, and never open them on disk.
 */
export async function withBodyFiles(
  cassette: Cassette,
  path: string,
  read: (path: string) => Promise<Buffer | undefined> | Buffer | undefined,
): Promise<{ cassette: Cassette; files: string[] }> {
  const { bodyFiles } = formatOf(cassette.recorder);
  if (!bodyFiles) return { cassette, files: [] };
  const inflater = new Inflater();
  const files = new Set<string>();
  const interactions: Interaction[] = [];
  for (const original of cassette.interactions) {
    const interaction = { ...original, metadata: new Map(original.metadata) };
    for (const side of SIDES) {
      const { headers, body } = original[side];
      if (body.file === undefined) continue;
      const file = bodyFiles.locate(path, body.file);
      const bytes = await read(file);
      if (!bytes) continue;
      files.add(file);
      interaction[side] = { headers, body: { ...fromBytes(headers, bytes, [], inflater).body, file: body.file } };
      const key = [...original.metadata].find(([at, value]) => at.startsWith(side) && value === body.file)?.[0];
      interaction.metadata.delete(key ?? "");
      interaction.metadata.set(`${side}.(body file)`, body.file);
    }
    interactions.push(interaction);
  }
  return { cassette: { ...cassette, interactions }, files: [...files] };
}
