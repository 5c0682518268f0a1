import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { callsHook, withBlockLines, withHookBlock, withoutHookBlock } from "../../src/setup/install/block.js";
import { withScript } from "../../src/setup/install/json-edit.js";
import { PREPARE_COMMAND, withoutPrepareCommand, withPrepareCommand } from "../../src/setup/install/manifest.js";
import { hookBlock } from "../../src/setup/install/scripts.js";

describe("a hook's block", () => {
  const block = hookBlock("pre-commit");

  test.each([
    ["", "npm test"],
    ["#!/bin/bash\n", "exit 0\n"],
    ['#!/bin/sh\n. "$(dirname -- "$0")/_/husky.sh"\n', "\nnpm test\n"],
  ])("goes below %j, and comes out without a trace", (above, below) => {
    const joined = withHookBlock(above + below, block);
    expect(joined).toBe(above + block + below);
    expect(withoutHookBlock(joined)).toBe(above + below);
  });

  test("stays where the user moved it", () => {
    const moved = `#!/bin/sh\n. ~/.nvm/nvm.sh\n${block}npm test\n`;
    expect(withHookBlock(moved, block)).toBe(moved);
  });

  test("never takes the user's lines with it when its end mark is lost", () => {
    const damaged = "# >>> blockbuster >>>\nnpm test\n";
    expect(withoutHookBlock(damaged + block)).toBe(damaged);
  });

  test("is not needed beside the user's own call, unless that is commented out", () => {
    expect(callsHook('run(["git", "blockbuster", "hook", "pre-commit"])', "pre-commit")).toBe(true);
    expect(callsHook("# blockbuster hook pre-commit", "pre-commit")).toBe(false);
  });
});

test("a file of rules goes when our lines were all that it held", () => {
  expect(withBlockLines(withBlockLines(undefined, ["/a/"]), [])).toBeUndefined();
  expect(withBlockLines(withBlockLines("dist\n", ["/a/"]), [])).toBe("dist\n");
});

describe("package.json", () => {
  test.each([
    ['{\n    "a": [1,2]\n}\n', '{\n    "a": [1,2],\n    "scripts": {\n        "prepare": "x"\n    }\n}\n'],
    [
      '{\r\n\t"scripts": {\r\n\t\t"a": "b"\r\n\t}\r\n}',
      '{\r\n\t"scripts": {\r\n\t\t"a": "b",\r\n\t\t"prepare": "x"\r\n\t}\r\n}',
    ],
    ['{"a":1}', '{"a":1,"scripts":{"prepare":"x"}}'],
    ["{}", '{\n  "scripts": {\n    "prepare": "x"\n  }\n}'],
  ])("%j keeps its layout", (before, after) => {
    expect(withScript(before, "prepare", "x")).toBe(after);
    expect(withScript(after, "prepare", undefined)).toBe(before);
  });

  test("any prepare script comes back as it was, and gets our command only once", () => {
    const piece = fc.constantFrom("husky", "(a || b)", "(tsc)", "cd x", "echo '$&'", "true # why");
    const script = fc.array(fc.tuple(piece, fc.constantFrom(" && ", " || ", "; ")), { minLength: 1, maxLength: 4 });
    fc.assert(
      fc.property(script, (parts) => {
        const before = parts.flat().slice(0, -1).join("");
        const after = withPrepareCommand(before);
        expect(after).toContain(PREPARE_COMMAND);
        expect(withPrepareCommand(after)).toBe(after);
        expect(withoutPrepareCommand(after)).toBe(before);
      }),
    );
  });
});
