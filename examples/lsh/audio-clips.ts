// Names the track that a short, noisy clip comes from, by the peaks of its spectrum. The noise is synthetic.
// Usage: npx tsx examples/lsh/audio-clips.ts
import { LshIndex, minHash } from 'lshnet/lsh';
import { Chance } from './data/chance.js';
import { readTracks, SAMPLE_RATE } from './data/music.js';
import { spectrum } from './data/spectrum.js';

const FRAME = 512;
const BINS = 128;
const CLIP_FRAMES = 48;

/** The three strongest peaks of each frame. */
function peaksOf(samples: Float32Array): number[][] {
  return Array.from({ length: Math.floor(samples.length / FRAME) }, (_, frame) => {
    const power = spectrum(samples.subarray(frame * FRAME, (frame + 1) * FRAME), BINS);
    const peaks = [...power.keys()].filter((bin) => power[bin] > power[bin - 1] && power[bin] > power[bin + 1]);
    return peaks.sort((a, b) => power[b] - power[a]).slice(0, 3);
  });
}

/** Pairs of a peak and one that soon follows it: they do not depend on where the clip starts, or how loud it is. */
function fingerprint(frames: number[][]): number[] {
  return frames.flatMap((peaks, at) =>
    frames
      .slice(at + 1, at + 4)
      .flat()
      .flatMap((later) => peaks.map((peak) => peak * BINS + later)),
  );
}

const { source, tracks } = readTracks();
const index = new LshIndex<number[], string>(minHash(), { threshold: 0.25 });
tracks.map(peaksOf).forEach((frames, track) => {
  for (let start = 0; start + CLIP_FRAMES <= frames.length; start += 8) {
    index.add(`${track}@${start}`, fingerprint(frames.slice(start, start + CLIP_FRAMES)));
  }
});

const chance = new Chance(1);
const trials = Array.from({ length: 25 }, (_, trial) => trial % tracks.length);
const named = trials.filter((track) => {
  const start = chance.below(tracks[track].length - CLIP_FRAMES * FRAME);
  const clip = tracks[track].subarray(start, start + CLIP_FRAMES * FRAME);
  const loudness = Math.hypot(...clip) / Math.sqrt(clip.length);
  const noisy = clip.map((sample) => sample + loudness * (2 * chance.uniform() - 1));
  return index.nearest(fingerprint(peaksOf(noisy)), 1)[0]?.id.startsWith(`${track}@`);
});
console.log(`${index.size} stretches of ${tracks.length} tracks (${source}).`);
console.log(
  `Named the track of ${named.length} of ${trials.length} noisy clips ` +
    `of ${Math.round((CLIP_FRAMES * FRAME) / SAMPLE_RATE)} seconds.`,
);
