// The main script of the standalone program. Its chunks and their compiled code are assets of the executable.
import vm from "node:vm";
import { asFunction, chunkRequire } from "../system/code-cache.js";

const sea = process.getBuiltinModule("node:sea");

function compile(name: string): vm.Script {
  const cachedData = new Uint8Array(sea.getRawAsset(`${name}.cache`) as ArrayBuffer);
  return new vm.Script(asFunction(sea.getAsset(name, "utf8")), { filename: name, cachedData });
}

chunkRequire(__dirname, require, compile)("./bin.cjs");
