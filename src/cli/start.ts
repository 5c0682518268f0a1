#!/usr/bin/env node
// The package's binary. It only loads bin.ts, with the code that earlier runs have compiled.
import { cachingRequire } from "../system/code-cache.js";

cachingRequire(__dirname, require)("./bin.cjs");
