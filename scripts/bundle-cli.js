// Joins the command's modules into a few chunks, in place of dist/cli/main.js. Loading them one by one takes Node
// longer than most commands take.
import { readFile } from 'node:fs/promises';
import { relative, resolve } from 'node:path';
import { build } from 'esbuild';

const FOLDER = 'dist/cli';
/** The packages that most commands load. The others stay where npm put them. */
const JOINED = /^(@grpc\/grpc-js|@js-sdsl\/ordered-map|protobufjs|@protobufjs\/\w+|long|commander|split2|zod)(\/|$)/;

const layout = {
  name: 'layout',
  setup(bundler) {
    bundler.onResolve({ filter: /^[^./]/ }, ({ path }) => (JOINED.test(path) ? undefined : { path, external: true }));
    // Tasks run faster from their own modules, whose constants a bundle would turn into variables.
    bundler.onResolve({ filter: /\/inline-slot\.js$/ }, ({ path, resolveDir }) => ({
      path: relative(FOLDER, resolve(resolveDir, path)),
      external: true,
    }));
    // A module finds files beside itself, so it keeps the address that it had.
    bundler.onLoad({ filter: /\.js$/ }, async ({ path }) => {
      if (relative('dist', path).startsWith('..')) return undefined;
      const ownAddress = `new URL(${JSON.stringify(relative(FOLDER, path))}, import.meta.url).href`;
      return { contents: (await readFile(path, 'utf8')).replaceAll(/(?<!')import\.meta\.url/g, ownAddress) };
    });
  },
};

export function bundleCli() {
  return build({
    entryPoints: [`${FOLDER}/main.js`],
    outdir: FOLDER,
    chunkNames: 'chunk-[hash]',
    allowOverwrite: true,
    bundle: true,
    splitting: true,
    platform: 'node',
    format: 'esm',
    target: 'node20',
    minifyWhitespace: true,
    lineLimit: 200,
    banner: {
      js: "import { createRequire as requireFor } from 'node:module'; const require = requireFor(import.meta.url);",
    },
    logLevel: 'error',
    plugins: [layout],
  });
}
