import { existsSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import test from 'ava';
import { Command } from 'commander';
import { ROOT } from '../support/files.js';
import { blocksOf, commandsIn, PAGES, shell, textOf } from '../support/manual.js';

const modules = await Promise.all(
  readdirSync(join(ROOT, 'cli/commands')).map((name) => import(`../../dist/cli/commands/${name.replace(/ts$/, 'js')}`)),
);

const below = (command) => command.commands.flatMap((own) => [own, ...below(own)]);

/** The real commands, which read their arguments and do nothing. What they would print goes to `printed`. */
function idleProgram(printed = []) {
  const write = (text) => printed.push(text);
  const program = new Command('troupe').exitOverride().configureOutput({ writeOut: write, writeErr: write });
  for (const { register } of modules) register(program);
  for (const command of below(program)) if (command.commands.length === 0) command.action(() => {});
  return program;
}

async function requireAccepted(t, code) {
  for (const line of commandsIn(code).flatMap((text) => text.split(/ (?:&&|\|\|) /))) {
    const call = /^(?:\w+=\S+ )*troupe (.*)/.exec(line);
    if (call === null) continue;
    const args = (await shell(`printf '%s\\0' ${call[1].replace(/ [|>] .*/, '')}`)).split('\0').slice(0, -1);
    await t.notThrowsAsync(idleProgram().parseAsync(args, { from: 'user' }), line);
  }
}

test("every command's help has an example that the command accepts, and the manual lists the command", async (t) => {
  const printed = [];
  for (const command of below(idleProgram(printed))) {
    const name = `${command.parent.parent ? `${command.parent.name()} ` : ''}${command.name()}`;
    command.outputHelp();
    const [, example = ''] = printed.splice(0).join('').split('\nExample:\n');
    t.true(example.includes(`troupe ${name}`), name);
    await requireAccepted(t, example);
    t.regex(textOf('docs/commands.md'), new RegExp(`\`${name}[ \`]`));
  }
});

test('every call in the manual is one that its command accepts', async (t) => {
  for (const { language, code } of PAGES.flatMap(blocksOf)) if (language === 'sh') await requireAccepted(t, code);
});

test('every link in the manual leads to a file and a heading', (t) => {
  const anchorsOf = (page) =>
    Array.from(textOf(page).matchAll(/^#+ (.*)/gm), ([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  for (const page of PAGES) {
    for (const [link, file, anchor] of textOf(page).matchAll(/\]\((?!https:)([^)#]*)(?:#([^)]*))?\)/g)) {
      const target = file ? join(dirname(page), file) : page;
      t.true(existsSync(join(ROOT, target)) && (!anchor || anchorsOf(target).includes(anchor)), `${page}: ${link}`);
    }
  }
});

test("the README's job is the word-count example", (t) => {
  t.true(textOf('README.md').includes(textOf('examples/word-count.ts')));
});
