#!/usr/bin/env node

async function start(argv: string[]): Promise<number> {
  return (await import("./main.js")).main(argv);
}

start(process.argv.slice(2)).then((code) => {
  process.exitCode = code;
});
