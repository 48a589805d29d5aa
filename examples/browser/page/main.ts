import { startDictionary } from './dictionary-panel.js';
import { byId } from './elements.js';
import { startTraining } from './training-panel.js';

byId('threads').textContent = crossOriginIsolated
  ? 'The page is cross-origin isolated, so training can use threads.'
  : 'The page is not cross-origin isolated, so training has one thread.';
startDictionary();
startTraining();
