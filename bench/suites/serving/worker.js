// Answers a posted list of texts one by one. It runs in workerd, whose clock stands still, so the caller times it.
import { Classifier } from 'lshnet/predict';
import model from './model.bin';

const classifier = Classifier.fromBytes(model);

export default {
  async fetch(request) {
    const texts = await request.json();
    return Response.json({ kernels: classifier.kernels, answers: texts.map((text) => classifier.predict(text)) });
  },
};
