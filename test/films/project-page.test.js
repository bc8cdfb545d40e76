import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { faultsOf, HAS_BROWSER, launchBrowser, MARKUP, openPage, PHONE } from '../support/browser.js';
import { ROOT } from '../support/files.js';
import { indexOf, startServer } from '../support/server.js';
import { beforeSlowTests } from '../support/slow.js';
import { until } from '../support/troupe.js';
import { worldDumps } from '../support/world.js';

const inBrowser = HAS_BROWSER ? test.serial : test.skip;

let browser;
let index;
beforeSlowTests(test, async () => {
  [browser, index] = await Promise.all([launchBrowser(), indexOf(worldDumps({ origins: true }))]);
});
test.after.always(() => browser?.close());

const press = (scope, name) => scope.getByRole('button', { name }).click();
const listOf = (page, role) => page.getByRole('region', { name: `List for ${role}` });
const namesIn = (scope) => scope.locator('.name').allTextContents();
const saved = (page) => page.getByRole('status').getByText('Saved', { exact: true }).locator('visible=true').waitFor();

/** A page that shows a new project, with three names for each of two roles. */
async function newProject(server, options) {
  const search = 'genre=Drama&role=female&name=1%3DMARA&role=male&name=2%3DTOM&plot=A+baker.';
  const page = await openPage(browser, `${server.url}#cast?${search}`, options);
  await page.getByLabel('Keep your own list').fill(MARKUP);
  await page.getByRole('textbox', { name: 'Plot' }).fill('A baker, corrected.');
  await press(page, 'Save as a project');
  await press(page, "List each role's top three");
  await page.getByRole('link', { name: 'Open the list' }).click();
  await saved(page);
  return page;
}

inBrowser('slow: a list is edited, shapes the casts, survives a restart and prints', async (t) => {
  let server = await startServer(index);
  t.teardown(() => server.stop());
  const page = await newProject(server, PHONE);
  const [mara, tom] = [listOf(page, 'MARA'), listOf(page, 'TOM')];
  await page.getByRole('region', { name: 'The project' }).getByText('A baker, corrected.').waitFor();
  const [first, second, third] = await namesIn(mara);
  await press(mara, `Move ${third} up`);
  await mara.getByLabel('Status').first().selectOption('passed');
  await mara.getByLabel('Note').first().fill(MARKUP);
  await tom.getByText('Add someone').click();
  await tom.getByLabel('Or by name alone').fill(MARKUP);
  await page.keyboard.press('Enter');
  await tom.getByLabel('Status').nth(3).selectOption('cast');
  await saved(page);
  t.deepEqual(await faultsOf(page), []);

  await page.getByRole('link', { name: 'Find actors' }).click();
  const cast = page.getByRole('region', { name: 'The chosen cast' });
  await cast.getByText(MARKUP).waitFor();
  t.false((await page.locator('.results').textContent()).includes(first));
  await page.getByRole('textbox', { name: 'Plot' }).fill('A thief in Valdoria.');
  await press(page, 'Remove role 1');
  await press(page, 'Save this story and its roles');
  await saved(page);
  t.deepEqual(await faultsOf(page), []);

  await server.stop();
  server = await startServer(index);
  await page.goto(`${server.url}#projects`);
  await page.getByRole('link', { name: MARKUP }).click();
  await page.getByRole('region', { name: 'The project' }).getByText('A thief in Valdoria.').waitFor();
  t.deepEqual(await namesIn(mara), [first, third, second]);
  const [download] = await Promise.all([page.waitForEvent('download'), press(page, 'Export (CSV)')]);
  t.true(readFileSync(await download.path(), 'utf8').includes(`${first},passed,"${MARKUP}"`));
  await page.emulateMedia({ media: 'print' });
  const printed = (await page.locator('body').innerText()).replace(/\s+/g, ' ');
  t.true(
    printed.startsWith(`${MARKUP} Casting list`) && printed.includes(`4 ${MARKUP} Cast MARA: Woman 1 ${first}`),
    printed,
  );
  t.is(await page.locator('button:visible, a:visible').count(), 0);
});

inBrowser("slow: two tabs keep each other's changes, and a lost reply doubles nothing", async (t) => {
  const server = await startServer(index);
  t.teardown(() => server.stop());
  const page = await newProject(server);
  const other = await openPage(browser, page.url());
  const noteIn = (tab) => listOf(tab, 'MARA').getByLabel('Note').first();
  await noteIn(other).waitFor();
  // It stays stale until it has to save.
  let isCutOff = true;
  await other.route('**/api/project?*', (route) => (isCutOff ? route.abort() : route.fallback()));
  await noteIn(page).fill('From one tab.');
  await listOf(page, 'TOM').getByLabel('Status').first().selectOption('approached');
  const [, removed] = await namesIn(listOf(page, 'TOM'));
  await press(listOf(page, 'TOM'), `Remove ${removed}`);
  await saved(page);
  await noteIn(other).pressSequentially('From the other.');
  await listOf(other, 'TOM').getByLabel('Status').nth(1).selectOption('cast');
  isCutOff = false;
  await saved(other);
  t.is((await namesIn(listOf(other, 'TOM'))).at(-1), removed);
  t.is(await noteIn(other).inputValue(), 'From one tab.\nFrom the other.');
  t.is(await listOf(other, 'TOM').getByLabel('Status').first().inputValue(), 'approached');

  await other.route('**/api/project', (route) => route.fetch().then(() => route.abort()), { times: 1 });
  const last = listOf(other, 'TOM').getByLabel('Note').last();
  await Promise.all([other.waitForEvent('requestfailed'), last.fill('Once.')]);
  await saved(other);
  t.is(await last.inputValue(), 'Once.');

  // The first tab must not learn of the deletion before it types.
  await page.route('**/api/project?*', (route) => route.abort());
  await other.getByText('Rename or delete').click();
  await other.getByText('Delete…').click();
  await press(other, 'Delete it for good');
  await other.getByRole('heading', { name: 'Your projects' }).waitFor();
  await noteIn(page).fill('Too late.');
  await page
    .getByRole('alert')
    .getByText(/are not saved\. There is no project/)
    .waitFor();
  await page.getByRole('link', { name: 'Cast a film' }).click();
  await press(page, 'Leave the project');
  await page.getByRole('button', { name: 'Save as a project' }).waitFor();
});

inBrowser('slow: the made-up screenplay is cast with a password, and a pin by keyboard keeps the focus', async (t) => {
  const server = await startServer(index, [], { env: { TROUPE_PASSWORD: 'open' } });
  t.teardown(() => server.stop());
  const page = await openPage(browser, server.url, { httpCredentials: { username: 'me', password: 'open' } });
  await page.getByText('Drama', { exact: true }).click();
  await press(page, 'Try a made-up screenplay');
  const candidates = page.getByRole('region', { name: 'Candidates for role 1' });
  await candidates.getByText(/^\d+ more$/).click();
  await candidates.getByRole('button', { name: /^Pin / }).last().press('Enter');
  await until(() => page.evaluate(() => document.activeElement.textContent === 'Unpin'));
  t.is(await page.getByLabel('Keep your own list').inputValue(), 'Night Ferry');

  // Another draft of the script stays in the project, whatever that is called.
  await page.getByLabel('Keep your own list').fill('Our film');
  await press(page, 'Save as a project');
  await press(page, "List each role's top three");
  const keysOf = () =>
    [...new URLSearchParams(page.url().split('?')[1])].filter(([name]) => ['key', 'project'].includes(name));
  const before = keysOf();
  await page.getByLabel('Start from a screenplay').setInputFiles(join(ROOT, 'examples/night-ferry.fountain'));
  await until(() => !page.url().includes('pin='));
  t.deepEqual(keysOf(), before);
});
