#!/usr/bin/env node
// The package's binary. It only loads bin.ts, with the code that earlier runs have compiled.
import path from "node:path";
import { chunkRequire, compileChunk } from "../system/code-cache.js";

chunkRequire(__dirname, require, (name) => compileChunk(__dirname + path.sep + name))("./bin.cjs");
