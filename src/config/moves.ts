/** How cassettes are named in one archive, or by one configuration. */
export interface Naming {
  /** Names are relative to this folder of the test directory. It is "." where there are several cassette folders. */
  cassetteDirectory: string;
  /** Every move of a folder so far, oldest first, as `old -> new`. */
  movedDirectories: readonly string[];
}

const ARROW = " -> ";

export function formatMove(from: string, to: string): string {
  return from + ARROW + to;
}

/** `undefined` unless both ends are clean paths below the test directory, or ".". */
export function parseMove(move: string): [from: string, to: string] | undefined {
  const [from, to, ...more] = move.split(ARROW);
  const isClean = (end: string): boolean => end === "." || !/(^|\/)\.{0,2}($|\/)|\\/.test(end);
  return from && to && more.length === 0 && isClean(from) && isClean(to) ? [from, to] : undefined;
}

export function joinName(folder: string, name: string): string {
  return folder === "." || folder === "" ? name : `${folder}/${name}`;
}

/** The part of a path below a folder, or `undefined` if it is elsewhere. */
export function below(folder: string, file: string): string | undefined {
  if (folder === "." || folder === "") return file;
  return file.startsWith(`${folder}/`) ? file.slice(folder.length + 1) : undefined;
}

/** The moves of one list that the other lacks. A folder can make the same move twice, so they are counted. */
function unknownTo(known: readonly string[], moves: readonly string[]): [string, string][] {
  const left = [...known];
  return moves.flatMap((move) => {
    const index = left.indexOf(move);
    if (index !== -1) left.splice(index, 1);
    const ends = index === -1 && parseMove(move);
    return ends ? [ends] : [];
  });
}

export function isSameNaming(a: Naming, b: Naming): boolean {
  return a.cassetteDirectory === b.cassetteDirectory && a.movedDirectories.join("\0") === b.movedDirectories.join("\0");
}

/**
 * Gives what `to` calls a cassette that `from` named, or `undefined` if that is outside its one folder.
 * Only the moves that one side lacks count, so a new folder may take the name of one that has moved away,
 * and an archive from a newer branch is read on an older one.
 */
export function renamer(from: Naming, to: Naming): (name: string) => string | undefined {
  const undone = unknownTo(to.movedDirectories, from.movedDirectories).map(([old, now]) => [now, old] as const);
  const steps = [...undone.reverse(), ...unknownTo(from.movedDirectories, to.movedDirectories)];
  const hasOneFolder = from.cassetteDirectory !== "." && to.cassetteDirectory !== ".";
  return (name) => {
    let file = joinName(from.cassetteDirectory, name);
    for (const [old, now] of steps) {
      const rest = below(old, file);
      if (rest !== undefined) file = joinName(now, rest);
    }
    // The only folder is the same folder under any name, so its move needs no record.
    return hasOneFolder && steps.length === 0 ? name : below(to.cassetteDirectory, file);
  };
}
