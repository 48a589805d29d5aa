import { element } from './page.js';

const MEASURES = {
  'P@1': 'The share of rows whose first answer is one of their labels.',
  precision: 'Of the labels given, the share that is right. At top k, every row is given k labels.',
  recall: "Of the rows' true labels, the share that is given.",
  nDCG: 'How near the right labels are to the top of the first k. It is 1 where they all come first.',
  PSP:
    'Propensity-scored precision. A right answer counts for more, the rarer its label was in training. ' +
    'It is 1 for the best possible answers.',
  decisions: "The labels whose probability passes the model's threshold (predict --decide): none, one or many a row.",
  F1: 'The harmonic mean of the precision and recall of decisions. It is high only where both are.',
  'micro-F1': 'F1 over all decisions together, so common labels count most.',
  'macro-F1': "The mean of each label's F1, so a rare label counts as much as a common one.",
  'calibration error':
    'The mean gap between the probability given and the share of such answers that is right. Lower is better.',
};

export function renderGlossary(): string {
  const entries = Object.entries(MEASURES).map(([name, meaning]) => element('dt', name) + element('dd', meaning));
  return `${element('h2', 'What the measures mean')}<dl class="glossary" id="measures">${entries.join('\n')}</dl>`;
}
