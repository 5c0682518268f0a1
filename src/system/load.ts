/**
 * Loads a dependency at the moment of need from synchronous code, where `import()` cannot be used.
 * The build puts the package in a chunk of its own (scripts/lib/lazy-packages.ts), so the name must be a literal.
 */
export function loadPackage<T>(name: string): T {
  return process.getBuiltinModule("node:module").createRequire(import.meta.url)(name) as T;
}
