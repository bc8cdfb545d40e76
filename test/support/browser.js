import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import axe from 'axe-core';
import { chromium } from 'playwright-core';

const BROWSER =
  process.env.CHROMIUM ??
  ['chromium', 'chromium-browser', 'google-chrome']
    .flatMap((name) => process.env.PATH.split(delimiter).map((folder) => join(folder, name)))
    .concat('/Applications/Google Chrome.app/Contents/MacOS/Google Chrome')
    .find(existsSync);

/** Without a browser its tests are skipped, but never in CI. */
export const HAS_BROWSER = Boolean(BROWSER || process.env.CI);

export const PHONE = { viewport: { width: 375, height: 740 }, isMobile: true, hasTouch: true };

/** If this is taken for HTML it leaves an image and a bold tag in the page. */
export const MARKUP = '<img src=x onerror=alert(1)><b>&amp;';

export function launchBrowser() {
  return chromium.launch({
    executablePath: BROWSER,
    args: ['--disable-gpu', '--disable-quic', '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'],
  });
}

/** A page in a context of its own. Its `faults` gets errors of scripts, dialogs, and whatever is asked of another server. */
export async function openPage(browser, url, options = {}) {
  const page = await browser.newPage({ viewport: { width: 1400, height: 900 }, ...options });
  page.setDefaultTimeout(120_000);
  const faults = [];
  page.on('pageerror', (error) => faults.push(error.stack));
  page.on('dialog', (dialog) => faults.push(`a dialog: ${dialog.message()}`) && dialog.dismiss());
  page.on('console', (line) => /Content.Security.Policy/i.test(line.text()) && faults.push(line.text()));
  page.on('request', (request) => new URL(request.url()).origin !== new URL(url).origin && faults.push(request.url()));
  await page.goto(url);
  return Object.assign(page, { faults });
}

/** All that is wrong with a page as it stands: those faults, what axe finds, markup that took effect, and overflow. */
export async function faultsOf(page) {
  await page.evaluate(axe.source);
  const found = await page.evaluate(async () => {
    await Promise.all(document.getAnimations().map(({ finished }) => finished.catch(() => {})));
    const { violations } = await axe.run({ resultTypes: ['violations'], preload: false });
    const { scrollWidth, clientWidth } = document.documentElement;
    return [
      ...violations.map(({ id, impact, nodes }) => `${id} (${impact}): ${nodes[0].html}`),
      ...Array.from(document.querySelectorAll('main img, b'), (element) => element.outerHTML),
      ...(scrollWidth > clientWidth ? ['the page scrolls sideways'] : []),
    ];
  });
  return [...page.faults, ...found];
}
