// Starts blockbuster in a Yarn Plug'n'Play project, which has no node_modules/.bin. `yarn run` would start Node twice.
// Usage: node pnp.cjs PATH/.pnp.cjs ARGUMENTS...
const path = require("node:path");

const [loader] = process.argv.splice(2, 1);
const pnp = require(path.resolve(loader));
pnp.setup();

const workspace = pnp
  .getDependencyTreeRoots()
  .map((locator) => pnp.getPackageInformation(locator))
  .find(({ packageDependencies }) => packageDependencies.has("blockbuster"));

if (workspace) {
  const manifest = pnp.resolveRequest("blockbuster/package.json", workspace.packageLocation);
  require(path.join(path.dirname(manifest), require(manifest).bin.blockbuster));
} else if (!process.env.BLOCKBUSTER_OPTIONAL) {
  console.error(`blockbuster: ${loader} does not list blockbuster. Run: yarn install`);
  process.exitCode = process.argv[3]?.startsWith("post-") ? 0 : 1;
}
