import { type BrowserContextOptions, chromium } from 'playwright-core';
import { requireTool } from './tools.js';

export type TestBrowser = Awaited<ReturnType<typeof startBrowser>>;

/** Debian's Chromium, headless. It resolves no name, so it reaches nothing but loopback. */
export async function startBrowser() {
  const browser = await chromium.launch({
    executablePath: requireTool('chromium', 'chromium'),
    args: [
      '--disable-background-networking',
      '--disable-component-update',
      '--no-proxy-server',
      '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
    ],
  });

  /** A page in a profile of its own, with the URLs it asked for and what went wrong in it. */
  async function open(url: string, options?: BrowserContextOptions) {
    const profile = await browser.newContext({
      viewport: { width: 1360, height: 800 },
      ...options,
    });
    const page = await profile.newPage();
    const requests: string[] = [];
    const problems: string[] = [];
    page.on('request', (request) => requests.push(request.url()));
    page.on('pageerror', (error) => problems.push(error.message));
    page.on('console', (message) => {
      // Chromium logs every 4xx and 5xx, also those that the page expects.
      const isStatus = message.text().startsWith('Failed to load resource');
      if (message.type() === 'error' && !isStatus) problems.push(message.text());
    });
    await page.goto(url);
    return { page, requests, problems, [Symbol.asyncDispose]: () => profile.close() };
  }

  const close = () => browser.close();
  return { open, close, [Symbol.asyncDispose]: close };
}
