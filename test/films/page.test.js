import { readFileSync } from 'node:fs';
import test from 'ava';
import { parse } from 'csv-parse/sync';
import { faultsOf, HAS_BROWSER, launchBrowser, MARKUP, openPage, PHONE } from '../support/browser.js';
import { madeUpDumps, textsOf } from '../support/dumps.js';
import { folderWith } from '../support/files.js';
import { pdfOf, SCRIPT } from '../support/screenplays.js';
import { indexOf, startServer } from '../support/server.js';
import { until } from '../support/troupe.js';
import { worldDumps } from '../support/world.js';

const inBrowser = HAS_BROWSER ? test.serial : test.skip;

let browser;
let server;
test.before(async () => {
  if (!HAS_BROWSER) return;
  const dumps = textsOf(await madeUpDumps(0.003, 2));
  // Every title, name and plot starts with markup.
  for (const [name, column] of [
    ['title.basics', 3],
    ['title.basics', 2],
    ['name.basics', 1],
    ['plots', 1],
  ]) {
    const before = new RegExp(`^(?:tt|nm)\\d+(?:\t[^\t\n]*){${column - 1}}\t`, 'gm');
    dumps[`${name}.tsv`] = dumps[`${name}.tsv`].replace(before, `$&${MARKUP} `);
  }
  [browser, server] = await Promise.all([launchBrowser(), indexOf(folderWith(dumps)).then(startServer)]);
});
test.after.always(() => Promise.all([browser?.close(), server?.stop()]));

const castOf = (page) => page.getByRole('region', { name: 'The chosen cast' });
const namesOf = (page) => castOf(page).locator('.name').allTextContents();
const castsOf = (page) => page.getByRole('region', { name: 'All casts' }).getByRole('button').allTextContents();

/** Does something that asks for casts, and waits until they are shown. Gives the query and the result. */
async function casting(page, act) {
  const [response] = await Promise.all([page.waitForResponse('**/api/cast'), act()]);
  await page.getByText(/^Found \d+ casts?\.$/).waitFor({ state: 'attached' });
  await until(async () => (await page.locator('[aria-busy=true], .placeholder').count()) === 0);
  return { query: response.request().postDataJSON(), result: await response.json() };
}

inBrowser('a search is typed, steered, shared and exported', async (t) => {
  const page = await openPage(browser, server.url);
  await page.getByRole('button', { name: 'Find a cast' }).click();
  await page.getByText('Pick at least one genre.').waitFor();
  t.deepEqual(await faultsOf(page), []);

  const plot = `${MARKUP} A family & its #1 secret: 100% true?`;
  await page.getByRole('textbox', { name: 'Plot' }).fill(plot);
  await page.getByRole('checkbox', { name: 'Drama' }).check();
  await page.getByRole('button', { name: 'Add a role' }).click();
  const { query, result } = await casting(page, () => page.getByRole('button', { name: 'Find a cast' }).click());
  t.like(query, {
    plot,
    genres: ['Drama'],
    roles: [{ gender: 'female', ages: [30, 45] }, { gender: 'male' }, { gender: 'any' }],
  });
  t.deepEqual(await namesOf(page), result.casts[0].names);
  t.true(result.casts[0].names[0].startsWith(MARKUP));
  t.true((await castOf(page).textContent()).includes(result.casts[0].predictedRating.toFixed(1)));
  t.is(await castOf(page).locator('svg .member').count(), 3);

  const fourth = result.roles[0].candidates[3];
  const candidates = page.getByRole('region', { name: 'Candidates for role 1' });
  t.is(
    await candidates.getByRole('link', { name: fourth.name }).getAttribute('href'),
    `https://www.imdb.com/name/${fourth.id}/`,
  );
  await casting(page, () => candidates.getByRole('button', { name: `Pin ${fourth.name}` }).click());
  const pinned = await castsOf(page);
  t.true(pinned.length > 1 && pinned.every((cast) => cast.includes(fourth.name)));
  await page.getByRole('region', { name: 'All casts' }).getByRole('button').nth(1).click();
  await castOf(page).getByText('Cast 2').waitFor();
  const [kept, chosen] = [page.url(), await namesOf(page)];
  t.deepEqual(await faultsOf(page), []);

  const colleague = await openPage(browser, server.url, { ...PHONE, colorScheme: 'dark' });
  await casting(colleague, () => colleague.goto(kept).then(() => colleague.reload()));
  t.deepEqual([await castsOf(colleague), await namesOf(colleague)], [pinned, chosen]);
  t.is(await colleague.getByRole('textbox', { name: 'Plot' }).inputValue(), plot);
  t.deepEqual(await faultsOf(colleague), []);

  await casting(page, () =>
    castOf(page)
      .getByRole('button', { name: `Swap ${chosen[1]}` })
      .click(),
  );
  const swapped = await namesOf(page);
  t.deepEqual([swapped[0], swapped[1] === chosen[1], swapped[2]], [chosen[0], false, chosen[2]]);
  await casting(page, () => page.goBack());
  t.deepEqual(await namesOf(page), chosen);

  const without = await casting(page, () =>
    castOf(page)
      .getByRole('button', { name: `Exclude ${fourth.name}` })
      .click(),
  );
  t.false((await castsOf(page)).join().includes(fourth.name));
  const [download] = await Promise.all([
    page.waitForEvent('download'),
    page.getByRole('button', { name: 'Export shortlist' }).click(),
  ]);
  t.deepEqual(
    parse(readFileSync(await download.path()), { bom: true, columns: true }).map(({ id }) => id),
    without.result.roles.flatMap((role) => [...role.candidates, ...role.alsoCast].map(({ id }) => id)),
  );
  t.deepEqual(page.faults, []);
});

inBrowser('slow: the keyboard alone starts from a film, pins an actor and keeps its place', async (t) => {
  const page = await openPage(browser, server.url);
  const tabTo = (target) =>
    until(
      async () =>
        (await target.evaluate((element) => element === document.activeElement)) || page.keyboard.press('Tab'),
    );
  await tabTo(page.getByRole('combobox', { name: 'Start from an existing film' }));
  await page.keyboard.type('the');
  await page.locator('[role=listbox][aria-busy=false] [role=option]').first().waitFor();
  await page.keyboard.press('ArrowDown');
  const film = (await server.ask('api/films?q=the')).body[1];
  t.true((await page.locator('[role=option][aria-selected=true]').textContent()).startsWith(film.name));
  t.deepEqual(await faultsOf(page), []);
  const { query, result } = await casting(page, () => page.keyboard.press('Enter'));
  t.like(query, { like: film.id, plot: (await server.ask(`api/story?film=${film.id}`)).body.plot });

  const [name] = result.casts[0].names;
  await tabTo(castOf(page).getByRole('button', { name: `Pin ${name}` }));
  t.is((await casting(page, () => page.keyboard.press('Enter'))).query.roles[0].actor, result.casts[0].actors[0]);
  await tabTo(
    page
      .locator('.choices')
      .getByRole('button', { name })
      .or(page.getByRole('button', { name: `Unpin ${name}` }))
      .first(),
  );
  t.is((await casting(page, () => page.keyboard.press('Enter'))).query.roles[0].actor, undefined);
  t.not(await page.evaluate(() => document.activeElement.tagName), 'BODY');
});

inBrowser('slow: the recommender follows its three choices, and a search waits in its own tab', async (t) => {
  const page = await openPage(browser, server.url, PHONE);
  const { result } = await casting(page, () => page.getByRole('button', { name: 'Plus One' }).click());
  await page.getByRole('link', { name: 'What to watch' }).click();
  for (const [name, value] of [
    ['Genre', 'Drama'],
    ['Type', 'movie'],
    ['Age', 'old'],
  ]) {
    await page.getByRole('combobox', { name: new RegExp(`^${name}`) }).selectOption(value);
    await page.waitForURL(new RegExp(value));
  }
  const { body } = await server.ask('api/recommend?genre=Drama&type=movie&age=old&top=10');
  const expected = body.map(({ title, year }) => `${title} (${year})`).join();
  const links = page.getByRole('list', { name: 'Recommendations' }).getByRole('link');
  await until(async () => (await links.allTextContents()).join() === expected);
  t.true(body.length > 1 && body[0].title.startsWith(MARKUP));
  t.deepEqual(await faultsOf(page), []);
  await page.getByRole('link', { name: 'Cast a film' }).click();
  await castOf(page).waitFor();
  t.deepEqual(await namesOf(page), result.casts[0].names);
});

inBrowser('slow: the guess of where the film is made is shown, and one click changes it', async (t) => {
  const world = await startServer(await indexOf(worldDumps({ origins: true })));
  t.teardown(() => world.stop());
  const page = await openPage(browser, world.url, PHONE);
  const guess = page.getByRole('region', { name: 'Where the film is made' });
  await page.getByRole('textbox', { name: 'Plot' }).fill('A baker.');
  await page.getByRole('checkbox', { name: 'Drama' }).check();
  const role = page.getByRole('group', { name: 'Role 2' });
  await role.locator('summary').click();
  await role.getByText(/knows nothing of appearance, ethnicity/).waitFor();
  await role.getByRole('combobox', { name: 'Billing' }).selectOption('supporting');
  await casting(page, () => page.getByRole('button', { name: 'Find a cast' }).click());
  t.regex(await guess.textContent(), /^Made in United States \(guessed, \d+%\)/);
  t.deepEqual(await faultsOf(page), []);

  const changed = await casting(page, () => guess.getByRole('button', { name: 'Made in Spain' }).click());
  t.like(changed.query, { madeIn: 'ES', roles: [{ billing: undefined }, { billing: 'supporting' }] });
  t.regex(await guess.textContent(), /Spoken Spanish/);
  t.is(await page.getByRole('combobox', { name: 'Made in' }).inputValue(), 'ES');
  t.deepEqual((await casting(page, () => page.reload())).query, changed.query);
  const guessed = await casting(page, () => guess.getByRole('button', { name: 'Made in: guess it' }).click());
  t.like(guessed.result.madeIn, { code: 'US', given: false });
});

inBrowser('slow: it says when it is working, when no one fits and when the server is gone', async (t) => {
  const page = await openPage(browser, `${server.url}#cast?role=male&genre=${encodeURIComponent(MARKUP)}`);
  t.true((await page.getByRole('alert').textContent()).startsWith(`"${MARKUP}" is not a genre`));
  t.deepEqual(await faultsOf(page), []);
  await page.goto(`${server.url}#cast?genre=Drama&role=male:199-200`);
  await page.getByText('No one fits role 1 (male, aged 199 to 200)').waitFor();
  t.is(await page.getByRole('button', { name: 'Try again' }).count(), 0);

  const held = new Promise((resolve) => page.route('**/api/cast', resolve, { times: 1 }));
  await page.goto(`${server.url}#cast?genre=Drama&role=male`);
  await page.getByText('Casting…').waitFor();
  await (await held).abort();
  await page.getByRole('alert').getByText('cannot be reached').waitFor();
  await casting(page, () => page.getByRole('button', { name: 'Try again' }).click());
  t.is((await namesOf(page)).length, 1);
});

inBrowser('slow: nothing that is typed is lost to an example, a pin or a folded field', async (t) => {
  const page = await openPage(browser, server.url, PHONE);
  const plot = page.getByRole('textbox', { name: 'Plot' });
  const example = () => casting(page, () => page.getByRole('button', { name: 'Low Tide' }).click());
  await plot.fill('Mine.');
  await page.reload();
  await example();
  t.true((await castOf(page).boundingBox()).y < PHONE.viewport.height);
  await page.goBack();
  await page.getByText('Who should be in it?').waitFor();
  t.is(await plot.inputValue(), 'Mine.');

  const { query, result } = await example();
  for (const [role, { candidates, alsoCast }] of result.roles.entries()) {
    const described = [...candidates, ...alsoCast].map(({ id }) => id);
    t.deepEqual(
      result.casts.filter(({ actors }) => !described.includes(actors[role])),
      [],
    );
  }
  await page.getByRole('button', { name: 'Remove role 1' }).click();
  await page.getByRole('button', { name: 'Add a role' }).click();
  await page.getByRole('group', { name: 'Role 1' }).getByLabel('Aged').fill('21');
  const { actors, names } = result.casts[0];
  const pinned = await casting(page, () =>
    castOf(page)
      .getByRole('button', { name: `Pin ${names[2]}` })
      .click(),
  );
  t.deepEqual(pinned.query.roles, [
    { gender: 'male', ages: [21, query.roles[1].ages[1]] },
    { ...query.roles[2], actor: actors[2] },
    { gender: 'any' },
  ]);

  const more = page.getByText('Director, year and more');
  const exclude = page.getByRole('combobox', { name: 'Exclude an actor' });
  await more.click();
  await exclude.fill(actors[1]);
  await more.click();
  await page.getByRole('button', { name: 'Find a cast' }).click();
  await page.getByRole('listbox', { name: 'Exclude an actor' }).waitFor();
  // Enter does not have to wait for the list.
  await exclude.fill(actors[0]);
  await exclude.press('Enter');
  await page.getByRole('button', { name: `Undo: Without ${names[0]}` }).waitFor();
  const without = await casting(page, () => page.getByRole('button', { name: 'Find a cast' }).click());
  t.deepEqual(without.query.exclude, [actors[0]]);
});

inBrowser('slow: a description outlasts a change of scoring', async (t) => {
  const page = await openPage(browser, `${server.url}#cast?genre=Drama&role=male&describe=1%3Da+baker&scoring=classic`);
  await page.getByText('Director, year and more').click();
  await castOf(page).waitFor();
  await page.getByLabel('Scoring').selectOption({ label: 'Learned from past casts' });
  const { query } = await casting(page, () => page.getByRole('button', { name: 'Find a cast' }).click());
  t.is(query.roles[0].description, 'a baker');
});

inBrowser('slow: a screenplay that is dropped on the page is cast, and a bad file loses nothing', async (t) => {
  const page = await openPage(browser, server.url, PHONE);
  const drop = (text) =>
    page.evaluate((text) => {
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File([text], 'notes.txt'));
      document.body.dispatchEvent(new DragEvent('drop', { dataTransfer, bubbles: true, cancelable: true }));
    }, text);
  const script = [...SCRIPT, ['Action', 'ZED (99), a man, waits.'], ['Character', 'ZED'], ['Dialogue', 'Well.']];
  const file = { name: 'crust.pdf', mimeType: 'application/pdf', buffer: pdfOf([script]) };
  await page.getByText('Drama', { exact: true }).click();
  const { query } = await casting(page, () => page.getByLabel('Start from a screenplay').setInputFiles(file));
  t.like(query.roles, [
    { name: 'IDA', gender: 'female' },
    { name: 'JOSÉ', ages: [40, 49] },
    { name: 'BO' },
    { voice: true },
  ]);
  await page.getByText('crust.pdf: 5 of 5 speaking parts').waitFor();
  await page.getByRole('heading', { name: 'JOSÉ: Man, 40–49' }).waitFor();
  t.deepEqual(await faultsOf(page), []);

  await drop('A shopping list.');
  await page.getByRole('alert').getByText('notes.txt: No one speaks').waitFor();
  t.is((await namesOf(page)).length, 5);
  const dropped = await casting(page, () =>
    drop(`Title: ${MARKUP}\nLogline: A family secret.\n\nANN sees ${MARKUP}\n\nANN\nHello.\n`),
  );
  t.like(dropped.query, { plot: 'A family secret.', roles: [{ description: `ANN sees ${MARKUP}` }] });
  t.deepEqual(await faultsOf(page), []);
});
