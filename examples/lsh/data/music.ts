import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Chance } from './chance.js';
import { debianPath } from './debian-package.js';

export const SAMPLE_RATE = 8000;
const SAMPLES = 40 * SAMPLE_RATE;

function readWav(path: string): Float32Array {
  const bytes = readFileSync(path);
  const start = bytes.indexOf('data') + 8;
  return Float32Array.from({ length: SAMPLES }, (_, at) => bytes.readInt16LE(start + 2 * at) / 32_768);
}

function randomChords(seed: number): Float32Array {
  const chance = new Chance(seed);
  const chords = Array.from({ length: SAMPLES / 2000 }, () => [1, 2, 3].map(() => 0.1 + 1.4 * chance.uniform()));
  return Float32Array.from({ length: SAMPLES }, (_, at) =>
    chords[Math.floor(at / 2000)].reduce((sum, pitch) => sum + Math.sin(pitch * at) / 4, 0),
  );
}

/** The first 40 seconds of five tracks: real ones where Debian's asterisk-moh-opsound-wav can be had, else synthetic. */
export function readTracks(): { source: string; tracks: Float32Array[] } {
  const folder = debianPath('asterisk-moh-opsound-wav', '/usr/share/asterisk/moh');
  if (!folder) return { source: 'synthetic', tracks: [1, 2, 3, 4, 5].map(randomChords) };
  const files = readdirSync(folder)
    .filter((name) => name.endsWith('.wav'))
    .sort();
  return {
    source: 'by Macroform, Manolo Camp and Reno Project, CC BY-SA 3.0',
    tracks: files.map((name) => readWav(join(folder, name))),
  };
}
