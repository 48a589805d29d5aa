import { firefox } from 'playwright-core';
import { chromiumPath, findProgram, launch } from './chromium.js';

const firefoxPath = process.env.FIREFOX || findProgram(['firefox-esr', 'firefox']);
if (!firefoxPath)
  console.warn('Skipping the tests in Firefox: put it on the PATH (apt install firefox-esr), or its path in FIREFOX.');

/** Those that are installed. */
export const BROWSERS = [
  { name: 'Chromium', path: chromiumPath, launch },
  {
    name: 'Firefox',
    path: firefoxPath,
    // This channel drives an ordinary Firefox, over WebDriver BiDi, in place of Playwright's own build.
    // playwright-core is held at 1.64: 1.66 sends emulation.setMediaFeaturesOverride, which Firefox ESR 153 lacks.
    launch: () => firefox.launch({ channel: 'moz-firefox', executablePath: firefoxPath }),
  },
].filter(({ path }) => path);
