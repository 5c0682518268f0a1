import fs from "node:fs";
import path from "node:path";
import vm from "node:vm";
import zlib from "node:zlib";

// This file imports nothing of ours, because it is the one that is compiled anew at each start.

type Require = (id: string) => unknown;
type Wrapper = (exports: unknown, require: Require, module: object, file: string, directory: string) => void;

const CHECKSUM_BYTES = 4;

/** V8 checks only the length of the source, and trusts the rest: a damaged cache would crash it. */
function checksum(source: Buffer, code: Buffer): number {
  return zlib.crc32(code, zlib.crc32(source));
}

function readCache(file: string, source: Buffer): Buffer | undefined {
  try {
    const bytes = fs.readFileSync(file);
    const code = bytes.subarray(CHECKSUM_BYTES);
    return bytes.readUInt32LE() === checksum(source, code) ? code : undefined;
  } catch {
    return undefined;
  }
}

/** Compiled code suits only one V8 with one set of flags, and starts with a hash of each. */
function engineTag(): string {
  const header = new vm.Script("").createCachedData().subarray(0, 16);
  return `${process.version}-${process.platform}-${process.arch}-${zlib.crc32(header).toString(16)}`;
}

/** V8 compiles a function at its first call, so a plain cache would serve only the command that wrote it. */
export function compileWhole(text: string, filename: string): vm.Script {
  const v8 = process.getBuiltinModule("node:v8");
  v8.setFlagsFromString("--no-lazy");
  try {
    return new vm.Script(text, { filename });
  } finally {
    v8.setFlagsFromString("--lazy");
  }
}

/** The cache is code, so it lies beside the code, where nobody else can write. Only the package's owner leaves one. */
function compileIntoCache(cache: string, source: Buffer, text: string, filename: string): vm.Script | undefined {
  const temporary = `${cache}.${process.pid}-${Math.random().toString(36).slice(2)}`;
  try {
    if (process.getuid && fs.statSync(path.dirname(cache)).uid !== process.getuid()) return undefined;
    // Finds a read-only package before the work of compiling.
    fs.writeFileSync(temporary, "", { flag: "wx", mode: 0o644 });
    try {
      const script = compileWhole(text, filename);
      const code = script.createCachedData();
      const header = Buffer.alloc(CHECKSUM_BYTES);
      header.writeUInt32LE(checksum(source, code));
      fs.writeFileSync(temporary, Buffer.concat([header, code]));
      fs.renameSync(temporary, cache);
      return script;
    } finally {
      fs.rmSync(temporary, { force: true });
    }
  } catch {
    return undefined;
  }
}

export function asFunction(commonJs: string): string {
  return `(function(exports,require,module,__filename,__dirname){${commonJs}\n})`;
}

/** Compiles a CommonJS file, from its cache if there is a sound one, and otherwise leaves one if it can. */
export function compileChunk(filename: string): vm.Script {
  const source = fs.readFileSync(filename);
  const text = asFunction(source.toString());
  const cache = `${filename}.${engineTag()}.cache`;
  const cachedData = readCache(cache, source);
  const whole = cachedData ? undefined : compileIntoCache(cache, source, text, filename);
  return whole ?? new vm.Script(text, { filename, cachedData });
}

/**
 * A `require` for the chunks in `directory`, which spares them Node's module resolution and lets `compile` keep their
 * compiled code, as Node does itself from version 22.8. Whatever is not a chunk goes to `fallback`.
 */
export function chunkRequire(directory: string, fallback: Require, compile: (name: string) => vm.Script): Require {
  const modules = new Map<string, { exports: unknown }>();

  const load: Require = (id) => {
    if (!id.startsWith("./")) return fallback(id);
    let module = modules.get(id);
    if (!module) {
      module = { exports: {} };
      modules.set(id, module);
      const name = id.slice("./".length);
      (compile(name).runInThisContext() as Wrapper)(
        module.exports,
        load,
        module,
        directory + path.sep + name,
        directory,
      );
    }
    return module.exports;
  };
  return load;
}
