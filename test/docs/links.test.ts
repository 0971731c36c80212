import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';

const root = join(import.meta.dirname, '../..');
const guides = readdirSync(join(root, 'docs'), { recursive: true, encoding: 'utf8' })
  .filter((name) => name.endsWith('.md'))
  .map((name) => `docs/${name}`);

const proseOf = (page: string) => readFileSync(join(root, page), 'utf8').replace(/^(`{3,})[^]*?^\1/gm, '');

function relativeLinksIn(page: string) {
  return [...proseOf(page).matchAll(/\]\((?![a-z]+:)([^)\s]+)\)/g)].map(([, link]) => {
    const [file, anchor] = link.split('#');
    return { link, anchor, target: file === '' ? page : join(dirname(page), file) };
  });
}

/** As GitHub and GitLab make them. */
function anchorsIn(page: string) {
  return [...proseOf(page).matchAll(/^#+ (.+)$/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );
}

test.for(['README.md', ...guides])('every relative link in %s leads somewhere', (page) => {
  const links = relativeLinksIn(page);
  const broken = links.filter(
    ({ target, anchor }) =>
      !existsSync(join(root, target)) || (anchor && !anchorsIn(target).includes(anchor)),
  );
  expect(broken.map(({ link }) => link)).toEqual([]);
});

test("the README or the reference's index leads to every page", () => {
  const linked = ['README.md', 'docs/reference/README.md']
    .flatMap(relativeLinksIn)
    .map(({ target }) => target);
  expect(guides.filter((page) => !linked.includes(page))).toEqual([]);
});

test.for(['docs/architecture.md', 'docs/contributing.md'])('every source path in %s exists', (page) => {
  const named = readFileSync(join(root, page), 'utf8').match(
    /(?<=`)(src|test|commands|cli|servers|adapters|workflows|core|git|system|build)\/[\w./-]+(?=`)/g,
  );
  const exists = (path: string) => [path, `src/${path}`].some((each) => existsSync(join(root, each)));
  expect(named.filter((path) => !exists(path))).toEqual([]);
});
