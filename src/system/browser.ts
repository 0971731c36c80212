import { failed } from './errors.ts';
import { findProgram } from './find-program.ts';
import { startInBackground } from './process.ts';

/** Opens a web page with `$BROWSER`, else the system's opener. Any other kind of URL could start any program. */
export async function openInBrowser(url: string): Promise<void> {
  if (!/^https?:\/\//i.test(url)) throw failed('bad_url', `${url} is not a web page.`);
  const openers = process.platform === 'darwin' ? ['open'] : ['xdg-open', 'wslview'];
  for (const opener of [process.env.BROWSER, ...openers]) {
    const program = opener ? await findProgram(opener) : null;
    if (program !== null && startInBackground(program, [url], { cwd: '/' }) !== null) return;
  }
  throw failed('no_browser', `No browser was found to open ${url}`, {
    hint: 'Name one: export BROWSER=firefox',
  });
}
