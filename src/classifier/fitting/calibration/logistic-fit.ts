import { withRoom } from '../../../runtime/grow.js';
import { Random } from '../../../runtime/random.js';
import { inRanges, type Steps } from '../../../runtime/steps.js';
import { firstIds } from '../../../weights/row-source.js';
import { logOddsOf, sigmoid, type Logistic } from '../../model/logistic.js';
import { type Derivatives, addRidge, minimise, solveSymmetric } from './newton.js';

const EXAMPLES_PER_STEP = 4096;
const MOST_NEWTON_ROUNDS = 12;
const RIDGE_ROUNDS = 3;
const RIDGES = { least: 0.03, most: 30 };
const BATCH = 128;
const LEARNING_RATE = 0.01;
/** The pull of each hidden weight toward 0, against the loss summed over all examples. */
const HIDDEN_RIDGE = 10;

/** Training examples for a logistic model: each has a value for every term, and a target probability. */
export class Examples {
  count = 0;
  values = new Float32Array(1024);
  targets = new Float32Array(256);

  constructor(readonly terms: number) {}

  add(values: Float32Array, target: number): void {
    this.values = withRoom(this.values, (this.count + 1) * this.terms);
    this.targets = withRoom(this.targets, this.count + 1);
    for (let term = 0; term < this.terms; term++) this.values[this.count * this.terms + term] = values[term];
    this.targets[this.count++] = target;
  }
}

/** Adds some examples' gradient and the lower triangle of their Hessian, and returns their loss. */
function addDerivatives(
  { terms, values, targets }: Examples,
  first: number,
  end: number,
  model: Logistic,
  gradient: Float64Array,
  hessian: Float64Array,
): number {
  const size = terms + 1;
  const row = new Float64Array(size).fill(1);
  let loss = 0;
  for (let example = first; example < end; example++) {
    const logOdds = logOddsOf(model, values, example * terms);
    const chance = sigmoid(logOdds);
    loss += Math.max(0, logOdds) - Math.log(Math.max(chance, 1 - chance)) - targets[example] * logOdds;
    for (let term = 0; term < terms; term++) row[term] = values[example * terms + term];
    for (let term = 0; term < size; term++) {
      gradient[term] += (chance - targets[example]) * row[term];
      const secondDerivative = chance * (1 - chance) * row[term];
      for (let other = 0; other <= term; other++) hessian[term * size + other] += secondDerivative * row[other];
    }
  }
  return loss;
}

/** The derivatives of the examples' log loss, plus a ridge toward the prior. */
function* derivativesOf(examples: Examples, model: Logistic, prior: Logistic, ridge: number): Steps<Derivatives> {
  const size = model.terms + 1;
  const sums = { loss: 0, gradient: new Float64Array(size), hessian: new Float64Array(size * size) };
  yield* inRanges(
    examples.count,
    (first, end) => (sums.loss += addDerivatives(examples, first, end, model, sums.gradient, sums.hessian)),
    EXAMPLES_PER_STEP,
  );
  return addRidge(sums, model.weights, prior.weights, () => ridge);
}

/** Logistic regression. Where the examples say little, the weights stay near the prior's. */
export function* fitLinear(examples: Examples, prior: Logistic, ridge = 1, start = prior): Steps<Logistic> {
  const { terms } = prior;
  const { weights } = yield* minimise({
    start: start.weights,
    derivativesAt: (weights) => derivativesOf(examples, { terms, weights }, prior, ridge),
    rounds: MOST_NEWTON_ROUNDS,
    hasConverged: (gain, loss) => gain <= 2e-3 * loss,
  });
  return { terms, weights };
}

/**
 * Fits `start` again, with the ridge chosen by MacKay's evidence rule (1992): the number of well-determined weights
 * over their squared distance from the prior. This matters where examples are few.
 */
export function* refitRidge(examples: Examples, prior: Logistic, start: Logistic): Steps<Logistic> {
  const size = prior.terms + 1;
  let model = start;
  for (let round = 0, ridge = 1; round < RIDGE_ROUNDS; round++) {
    const { hessian } = yield* derivativesOf(examples, model, prior, ridge);
    let determined = size;
    let distance = 0;
    for (let term = 0; term < size; term++) {
      determined -= ridge * solveSymmetric(hessian, new Float64Array(size).with(term, 1))[term];
      distance += (model.weights[term] - prior.weights[term]) ** 2;
    }
    ridge = Math.max(RIDGES.least, Math.min(RIDGES.most, (determined + 1) / (distance + 1)));
    model = yield* fitLinear(examples, prior, ridge, model);
  }
  return model;
}

/** Adds the gradient of one example's loss. */
export function addGradient(
  model: Logistic,
  values: Float32Array,
  target: number,
  gradient: Float64Array,
  sums: Float64Array,
): void {
  const { terms, weights } = model;
  let logOdds = weights[terms];
  for (let term = 0; term < terms; term++) logOdds += weights[term] * values[term];
  for (let unit = terms + 1, place = 0; unit < weights.length; unit += terms + 2) {
    let sum = weights[unit + terms];
    for (let term = 0; term < terms; term++) sum += weights[unit + term] * values[term];
    sums[place++] = sum;
    if (sum > 0) logOdds += sum * weights[unit + terms + 1];
  }
  const error = sigmoid(logOdds) - target;
  for (let term = 0; term < terms; term++) gradient[term] += error * values[term];
  gradient[terms] += error;
  for (let unit = terms + 1, place = 0; unit < weights.length; unit += terms + 2, place++) {
    if (sums[place] <= 0) continue;
    const share = error * weights[unit + terms + 1];
    for (let term = 0; term < terms; term++) gradient[unit + term] += share * values[term];
    gradient[unit + terms] += share;
    gradient[unit + terms + 1] += error * sums[place];
  }
}

/** The mean and the inverse spread of each term. */
function* scalesOf({ terms, count, values }: Examples): Steps<{ means: Float64Array; factors: Float64Array }> {
  const means = new Float64Array(terms);
  const factors = new Float64Array(terms);
  for (let term = 0; term < terms; term++) {
    let squares = 0;
    for (let at = term; at < count * terms; at += terms) {
      means[term] += values[at] / count;
      squares += values[at] ** 2 / count;
    }
    factors[term] = 1 / Math.sqrt(squares - means[term] ** 2 + 0.01);
    yield;
  }
  return { means, factors };
}

/** The model that gives for x what `model` gives for (x − shifts) × factors. */
function rescaled({ terms, weights: given }: Logistic, shifts: Float64Array, factors: Float64Array): Logistic {
  const weights = given.slice();
  for (let first = 0; first < weights.length; first += first === 0 ? terms + 1 : terms + 2) {
    for (let term = 0; term < terms; term++) {
      weights[first + term] *= factors[term];
      weights[first + terms] -= weights[first + term] * shifts[term];
    }
  }
  return { terms, weights };
}

/** Gives a linear model hidden units, and trains it all with Adam. */
export function* fitHidden(
  examples: Examples,
  linear: Logistic,
  units: number,
  epochs: number,
  seed: number,
): Steps<Logistic> {
  const { terms, count, values, targets } = examples;
  const { means, factors } = yield* scalesOf(examples);
  const random = new Random(seed);
  const weights = new Float32Array(terms + 1 + units * (terms + 2)).map(
    () => (random.uniform() - 0.5) / Math.sqrt(terms),
  );
  weights.set(
    rescaled(
      linear,
      means.map((mean, term) => -mean * factors[term]),
      factors.map((factor) => 1 / factor),
    ).weights,
  );
  const model = { terms, weights };
  const [gradient, momentum, squares] = [0, 1, 2].map(() => new Float64Array(weights.length));
  const sums = new Float64Array(units);
  const row = new Float32Array(terms);
  const order = firstIds(count);
  const steps = epochs * Math.ceil(count / BATCH);
  for (let epoch = 0, step = 0; epoch < epochs; epoch++) {
    random.shuffle(order);
    for (let first = 0; first < count; first += BATCH, step++) {
      for (let at = 0; at < weights.length; at++)
        gradient[at] = at > terms ? ((HIDDEN_RIDGE * BATCH) / count) * weights[at] : 0;
      for (const example of order.subarray(first, first + BATCH)) {
        for (let term = 0; term < terms; term++)
          row[term] = (values[example * terms + term] - means[term]) * factors[term];
        addGradient(model, row, targets[example], gradient, sums);
      }
      const rate = LEARNING_RATE * Math.min(step / 100, 1 - step / steps);
      for (let at = 0; at < weights.length; at++) {
        momentum[at] += 0.1 * (gradient[at] - momentum[at]);
        squares[at] += 0.01 * (gradient[at] ** 2 - squares[at]);
        weights[at] -= (rate * momentum[at]) / (Math.sqrt(squares[at]) + 1e-3);
      }
      yield;
    }
  }
  return rescaled(model, means, factors);
}
