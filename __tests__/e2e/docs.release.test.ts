import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from '@jest/globals';
import { repository } from '../support/git.js';
import { withCommands } from '../support/installed.js';
import { REPOSITORY } from '../support/project.js';

const PAGES = [
  'README.md',
  'CONTRIBUTING.md',
  'examples/README.md',
  ...readdirSync(join(REPOSITORY, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const textOf = (page) => readFileSync(join(REPOSITORY, page), 'utf8');

/** The blocks that the test acts on. CONTRIBUTING.md says what each form means. */
function stepsOf(page) {
  const blocks = [...textOf(page).matchAll(/^```(\w+)(.*)\n([^]*?)^```$(\s*(?=```))?/gm)].map(
    ([, language, info, text, touchesNext]) => ({
      language,
      text,
      touchesNext,
      ...Object.fromEntries([...info.matchAll(/(\w+)="?([^" ]+)/g)].map(([, key, value]) => [key, value])),
    }),
  );
  const isStep = ({ language, title, from }) => language === 'sh' || title || from;
  const isOutput = (block) => !isStep(block) && block.language !== 'console';
  return blocks
    .map((block, index) => ({
      ...block,
      output: block.touchesNext && isOutput(blocks[index + 1]) ? blocks[index + 1].text : undefined,
    }))
    .filter(isStep);
}

// npx adds half a second to each command, and the install tests cover it.
const PRELUDE = 'exec 2>&1; npx() { "node_modules/.bin/$@"; }';

/** Versions follow the clock, and the embedded databases follow their packages. */
const linesOf = (text) =>
  text
    .replace(/\d{12,}|(?<=(?:PostgreSQL|SQLite) )\d[\d.]*\d/g, 'N')
    .split('\n')
    .map((line) => line.trim())
    .filter(Boolean);

/** `actual`, with "…" in place of the lines that `shown` skips with it. */
function elide(actual, shown) {
  const rest = [...actual];
  const kept = shown.flatMap((line, index) => {
    if (line !== '…') return rest.splice(0, 1);
    const next = index === shown.length - 1 ? rest.length : rest.indexOf(shown[index + 1]);
    rest.splice(0, Math.max(next, 0));
    return line;
  });
  return [...kept, ...rest];
}

test.each(PAGES.filter((page) => stepsOf(page).length > 0))(
  'the commands of %s run in an empty project, and give what the page shows',
  async (page) => {
    const home = withCommands(repository());
    if (!/^npx plop-migration init(?!-)/m.test(textOf(page))) await home.command(['init']);
    for (const { text, title, from, exit = '0', output } of stepsOf(page)) {
      if (title) home.write({ [title]: text });
      else if (from) {
        const shown = linesOf(text).flatMap((line) => ['…', line]);
        const { out } = await home.shell(`cat ${from}`);
        expect(elide(linesOf(out), [...shown, '…'])).toEqual([...shown, '…']);
      } else {
        const { code, out } = await home.shell(`${PRELUDE}\n${text}`);
        expect(`${code}` === exit ? exit : `${text}\n${out}`).toBe(exit);
        if (output === undefined) continue;
        const shown = linesOf(output);
        expect(elide(linesOf(out.replaceAll(home.root, '/srv/app')), shown)).toEqual(shown);
      }
    }
  },
);

describe('links', () => {
  const anchorsOf = (text) =>
    [...text.matchAll(/^#+ (.*)$/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );

  test.each(PAGES)('of %s lead to files and headings that exist', (page) => {
    const links = [...textOf(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g)];
    const broken = links.filter(([, path, anchor]) => {
      const target = path ? join(dirname(page), path) : page;
      return !existsSync(join(REPOSITORY, target)) || (anchor && !anchorsOf(textOf(target)).includes(anchor));
    });
    expect(broken.map(([link]) => link)).toEqual([]);
  });
});
