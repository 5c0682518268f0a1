/**
 * Loads a dependency at the moment of need from synchronous code, where `import()` cannot be used.
 * The bundler does not follow it, so the package must be listed in `dependencies`.
 */
export function loadPackage<T>(name: string): T {
  return process.getBuiltinModule("node:module").createRequire(import.meta.url)(name) as T;
}
