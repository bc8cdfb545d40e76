// Bundles each web page into dist/ as an HTML file, an icon, one script and one style sheet.
import { copyFile, readFile } from 'node:fs/promises';
import { build } from 'esbuild';

async function bundlePage(folder) {
  await build({
    entryPoints: { page: `${folder}/main.tsx` },
    outdir: `dist/${folder}`,
    tsconfig: 'tsconfig.pages.json',
    banner: { js: `/*! This file holds Preact.\n${await readFile('node_modules/preact/LICENSE', 'utf8')}*/` },
    loader: { '.fountain': 'text' },
    bundle: true,
    minify: true,
    format: 'esm',
    target: 'es2022',
    logLevel: 'error',
  });
  await build({ entryPoints: [`${folder}/page.css`], outdir: `dist/${folder}`, bundle: true, logLevel: 'error' });
  await copyFile(`${folder}/index.html`, `dist/${folder}/index.html`);
  await copyFile('framework/base/web/page/icon.svg', `dist/${folder}/icon.svg`);
}

export function bundlePages() {
  return Promise.all(['films/web/page', 'node-daemon/status/page'].map(bundlePage));
}
