// Becomes dist/cli/load.js. Compiling a bundle would take much of a short run, so this gives V8 its bytecode.
const { existsSync, readFileSync } = require('node:fs');
const { join } = require('node:path');
const { pathToFileURL } = require('node:url');
const { runInThisContext, Script } = require('node:vm');

const BUNDLED_PACKAGES = ['zod', 'yaml'];
/** Most runs need none of these, so each is loaded when one of its names is first used. */
const DEFERRED = /^(fflate|csv-parse|node:(crypto|os|module|url|v8|zlib|worker_threads))\b/;
const loaded = new Map();

/** Runs a bundle once, and gives its exports. `training` names the run that its bytecode was taken after. */
function load(name, training = name) {
  if (!loaded.has(name)) {
    const filename = join(__dirname, `${name}.js`);
    const bytecodeFile = join(__dirname, `${training}-${process.version}-${process.platform}-${process.arch}.bytecode`);
    const cachedData = existsSync(bytecodeFile) ? readFileSync(bytecodeFile) : undefined;
    const source = readFileSync(filename, 'latin1');
    const script = new Script(source, { filename, cachedData });
    const bundle = { script, bytecodeFile, exports: {} };
    loaded.set(name, bundle);
    // Jest gives a test globals of its own, and the library must share them.
    const start =
      runInThisContext('Object') === Object ? script.runInThisContext() : new Function(`return (${source})`)();
    start(requireBundled, pathToFileURL(filename), bundle);
  }
  return loaded.get(name).exports;
}

function requireBundled(id) {
  if (BUNDLED_PACKAGES.includes(id)) return load(id);
  if (!DEFERRED.test(id)) return require(id);
  const names = {};
  const fetch = (_, name) => Object.defineProperty(names, name, { value: require(id)[name] })[name];
  return Object.setPrototypeOf(names, new Proxy({}, { get: fetch }));
}

module.exports = { BUNDLED_PACKAGES, DEFERRED, load, loaded };
