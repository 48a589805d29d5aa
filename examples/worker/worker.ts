// A Cloudflare Worker that answers GET /?text=… with a model's best labels. docs/serving.md has the steps.
import { Classifier } from 'lshnet/predict';
import model from './model.bin';

// Loaded once for each isolate, before its first request.
const classifier = Classifier.fromBytes(model);

export default {
  fetch(request: Request): Response {
    const text = new URL(request.url).searchParams.get('text');
    if (text === null) return Response.json({ error: 'ask for /?text=…' }, { status: 400 });
    return Response.json({ kernels: classifier.kernels, labels: classifier.predict(text, { top: 3 }) });
  },
};
