// The secrets that only this project knows of: the values in its environment, and its `secretPatterns`.
import fs from "node:fs";
import type { Context, Script } from "node:vm";
import { BlockbusterError, errorCode } from "../errors.js";
import { detectSecrets } from "./detect.js";
import { READABLE } from "./encoded.js";
import { detectUnescaped } from "./escapes.js";
import { isSecretVariable } from "./fields.js";
import { KnownSecrets } from "./known.js";
import { isPlaceholder, looksRandom } from "./placeholder.js";
import { type Detector, prefer, type Span, withSeverity } from "./secret.js";
import { detectStreamed } from "./streams.js";

export type Patterns = Readonly<Record<string, string>>;

/** Finds every kind of secret in a text, also across the pieces of a stream. It decodes no base64, hex or gzip. */
export function detectorFor(patterns: Patterns = {}, ...more: Detector[]): Detector {
  const environment = environmentSecrets();
  const own = [(text: string): Span[] => environment.detect(text), ...Object.entries(patterns).map(patternDetector)];
  const detectors = [detectSecrets, ...own, ...more];
  const detect: Detector = (text) => detectors.flatMap((detector) => detector(text));
  return (text) => {
    const spans = detect(text).concat(detectStreamed(text, detect));
    return spans.length > 1 ? prefer(withSeverity("block", spans), withSeverity("warn", spans)) : spans;
  };
}

const MIN_VARIABLE = 12;

function environmentSecrets(): KnownSecrets {
  const known = new KnownSecrets();
  for (const name of Object.keys(process.env).filter(isSecretVariable)) {
    const value = process.env[name]?.trim() ?? "";
    if (value.length < MIN_VARIABLE || (/[\\/]/.test(value) && fs.existsSync(value))) continue;
    // A real password may be made of words, and a real key of digits, so those need not look random.
    const isReal =
      /(?<!ASK)PASS(?:WORD|WD|PHRASE)?$/i.test(name) || /^\d+$/.test(value)
        ? !isPlaceholder(value)
        : looksRandom(value);
    if (isReal) known.add(value, { rule: `env:${name}`, value });
  }
  return known;
}

// What `redact` and the diff put in a value's place is no secret, whatever pattern it fits.
const STAND_IN = /REDACTED_[a-z\d]{7}x*|<secret:[a-f\d]{16}>/g;
// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what tells binary data
const CONTROL = /[\0-\x08\x0e-\x1a]/;

function patternDetector([name, source]: [string, string]): Detector {
  const search = timeLimited(name, new RegExp(source, "g"));
  const detect: Detector = (text) => {
    const isBinary = CONTROL.test(text);
    if (isBinary && !READABLE.test(text)) return [];
    return search(text.replace(STAND_IN, (standIn) => "\0".repeat(standIn.length)))
      .filter(({ 0: value }) => value.trim() !== "" && !value.includes("\0") && (!isBinary || READABLE.test(value)))
      .map(({ 0: value, index }) => ({ rule: `pattern:${name}`, value, start: index, end: index + value.length }));
  };
  return (text) => detectUnescaped(text, detect);
}

const SPARE_MS = 1000;
const MS_PER_CHARACTER = 0.001;
const MS_PER_SEARCH = 2;

let sandbox: { script: Script; context: Context } | undefined;

/** Only `vm` can stop a regular expression. It is used for that alone: no text of the configuration runs as code. */
function runWithin<T>(timeout: number, work: () => T): T | undefined {
  const vm = process.getBuiltinModule("node:vm");
  sandbox ??= { script: new vm.Script("work()"), context: vm.createContext() };
  sandbox.context.work = work;
  try {
    return sandbox.script.runInContext(sandbox.context, { timeout });
  } catch (error) {
    if (errorCode(error) === "ERR_SCRIPT_EXECUTION_TIMEOUT") return undefined;
    throw error;
  }
}

/** A pattern has an allowance of processor time that grows with the text, so a busy machine does not fail a good one. */
function timeLimited(name: string, pattern: RegExp): (text: string) => RegExpExecArray[] {
  let left = SPARE_MS;
  return (text) => {
    left = Math.min(left, SPARE_MS) + MS_PER_SEARCH + text.length * MS_PER_CHARACTER;
    while (left > 0) {
      const [before, began] = [process.cpuUsage(), performance.now()];
      let matches: RegExpExecArray[] | undefined;
      try {
        matches = runWithin(Math.ceil(left), () => [...text.matchAll(pattern)]);
      } catch {
        // The engine has run out of stack, or finds the pattern too large.
        break;
      }
      const { user, system } = process.cpuUsage(before);
      left -= Math.min((user + system) / 1000, performance.now() - began);
      if (matches) return matches;
    }
    const message =
      `"${name}" in "secretPatterns" is too slow, so the scan was stopped. Start it with fixed text, ` +
      "give each repetition a bound such as {1,64}, and put no repetition inside another.";
    throw new BlockbusterError("CONFIG_INVALID", message);
  };
}
