// Replaces dist/cli with a few scripts and their bytecode: the command, the library with a thread of the farm, and the
// packages that they start with. Node's loader of ES modules would take longer than a short run does. Bundlers and
// browsers get tsc's files.
import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { build } from 'esbuild';
import { foldConstants } from './fold-constants.js';
import { inlineMethods } from './inline-methods.js';
import { BUNDLED_PACKAGES, DEFERRED } from './load-bundle.cjs';

/** Its parts share their classes, and each starts only when it is asked for. */
const LIBRARY = `
  export const index = () => require('./index.ts');
  export const browser = () => require('./browser.ts');
  export const worker = () => require('./farm/worker.ts').default;`;

/** Binaryen can only be imported, which a script cannot do. So a thenable stands in for the module that needs it. */
const compilerOutside = {
  name: 'compiler outside',
  setup: (bundler) =>
    bundler.onLoad({ filter: /jit[\\/]compile\.ts$/ }, () => ({
      contents: `
        import { BUILT } from '../host/build.js';
        import { importUrl } from '../host/import-url.js';
        export const then = (done, failed) => importUrl(new URL('jit/compile.js', BUILT).href).then(done, failed);`,
    })),
};

/** The board's schema takes longer to build than the rest of the library, so it waits for the first board file. */
const boardFileDeferred = {
  name: 'board file deferred',
  setup(bundler) {
    const path = './src/machine/board-file.ts';
    bundler.onResolve({ filter: /board-file\.js$/ }, () => ({ path, namespace: 'deferred' }));
    bundler.onLoad({ filter: /./, namespace: 'deferred' }, async () => {
      const names = Object.keys(await import('../dist/machine/board-file.js'));
      const stand = (name) =>
        `export const ${name} = (...given) => require(${JSON.stringify(path)}).${name}(...given);`;
      return { contents: names.map(stand).join('\n'), resolveDir: '.' };
    });
  },
};

async function bundle(name, options, { notice = '', refine = (code) => code }) {
  const { outputFiles } = await build({
    write: false,
    bundle: true,
    platform: 'node',
    format: 'cjs',
    target: 'node20',
    supported: { 'dynamic-import': false },
    // Only src/host/build.ts asks, and it lies as deep as the bundle does.
    define: { 'import.meta.url': 'moduleUrl' },
    ...options,
  });
  for (const [, id] of outputFiles[0].text.matchAll(/__toESM\(require\("(.+?)"/g)) {
    if (DEFERRED.test(id)) throw new Error(`${id} is loaded late, so its exports must be imported by name`);
  }
  const code = `${notice}(function (require, moduleUrl, module) {\n'use strict';\n${await refine(outputFiles[0].text)}})\n`;
  const escaped = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  writeFileSync(`dist/cli/${name}.js`, code.replace(/[\u0080-\uffff]/g, escaped));
}

function bundlePackage(name) {
  const folder = dirname(createRequire(import.meta.url).resolve(`${name}/package.json`));
  const stdin = { contents: `export * from '${name}';`, resolveDir: '.' };
  const notice = `/*\n${readFileSync(join(folder, 'LICENSE'), 'utf8')}*/\n`;
  // The YAML parser asks the environment at each token whether to log it, which takes a tenth of its time.
  const refine = (code) => code.replace(/\bnode_process\.env\.LOG_(TOKENS|STREAM)\b/g, 'false');
  return bundle(name, { stdin }, { notice, refine });
}

async function writeEntry(part) {
  const names = Object.keys(await import(`../dist/${part}.js`));
  const lines = [
    "import { createRequire } from 'node:module';",
    `export const { ${names.join(', ')} } = createRequire(import.meta.url)('../cli/load.js').load('library').${part}();`,
  ];
  writeFileSync(`dist/library/${part}.js`, `${lines.join('\n')}\n`);
}

const command = (words) => `
  process.argv = ['node', 'c167', ...${JSON.stringify(words.split(' '))}];
  require('./dist/cli/main.js');`;

/** V8 compiles a function when it is first called, so the bytecode is taken after a run. */
function train(run) {
  const script = `
    process.execArgv = [];
    // A changed flag would void the bytecode.
    v8.setFlagsFromString = () => {};
    const { load, loaded } = require('./dist/cli/load.js');
    ${run}
    process.on('exit', () => {
      for (const { script, bytecodeFile } of loaded.values()) fs.writeFileSync(bytecodeFile, script.createCachedData());
    });`;
  const env = { ...process.env, C167_QUEUE: '' };
  execFileSync(process.execPath, ['--input-type=commonjs', '-e', script], { stdio: 'pipe', encoding: 'utf8', env });
}

rmSync('dist/cli', { recursive: true, force: true });
for (const folder of ['dist/cli', 'dist/library']) mkdirSync(folder, { recursive: true });
const own = { packages: 'external', plugins: [compilerOutside, boardFileDeferred] };
const refine = (code) => foldConstants(inlineMethods(code));
await Promise.all([
  bundle('bundle', { entryPoints: ['src/cli/main.ts'], ...own }, { refine }),
  bundle('library', { stdin: { contents: LIBRARY, resolveDir: 'src' }, ...own }, { refine }),
  ...BUNDLED_PACKAGES.map(bundlePackage),
  ...['index', 'browser'].map(writeEntry),
]);
writeFileSync('dist/cli/main.js', readFileSync('scripts/launch-cli.cjs'), { mode: 0o755 });
writeFileSync('dist/cli/package.json', '{ "type": "commonjs" }\n');
copyFileSync('scripts/load-bundle.cjs', 'dist/cli/load.js');
copyFileSync('scripts/launch-thread.cjs', 'dist/farm/thread.cjs');

train(command('run examples/hello/hello.a66 --for 100ms --json -'));
train(`
  const { Machine, readImage } = load('library').index();
  const images = [readImage('examples/engine-controller/ecu.a66')];
  const machine = new Machine({ images, board: 'me7', diskCache: false });
  machine.setSignal('engine.rpm', 900);
  machine.run({ for: '300ms' });`);
// The scenarios run on the main thread here, where the bytecode can be taken.
train(`
  let last = Promise.resolve();
  require('piscina').Piscina.prototype.run = (task) => (last = last.then(() => load('library', 'worker').worker()(task)));
  ${command('test examples/scenarios/banner.test.yaml examples/scenarios/dimmer.test.yaml --jobs 1 --junit - --json -')}`);
