// Recommends items by their ids. A row's features are what a user has, and its labels are what else the user took.
// Usage: npx tsx examples/recommender/main.ts [FILE]
// FILE is a table with the columns "user" and "item", a line for each purchase. Without it, the shoppers are made up.
import { Classifier, rankingMetrics, type Row } from 'lshnet';
import { readRows } from 'lshnet/node';
import { Chance } from '../lsh/data/chance.js';

const TOP = 10;
const SHARES = 5;
const chance = new Chance(1);

async function readBaskets(path: string): Promise<string[][]> {
  const baskets = new Map<string, Set<string>>();
  for await (const { text, labels = [] } of readRows(path, { text: 'user', labels: 'item' })) {
    const basket = baskets.get(text!) ?? new Set();
    for (const item of labels) basket.add(String(item));
    baskets.set(text!, basket);
  }
  return [...baskets.values()].map((basket) => [...basket]);
}

/** Each shopper keeps mostly to two of 60 aisles, and to the front of each. */
function madeUpBaskets(): string[][] {
  return Array.from({ length: 2000 }, () => {
    const aisles = [chance.below(60), chance.below(60)];
    const pick = (): string =>
      `item-${30 * (chance.below(5) > 0 ? chance.pick(aisles) : chance.below(60)) + chance.below(1 + chance.below(30))}`;
    return [...new Set(Array.from({ length: 16 }, pick))];
  });
}

const featuresOf = (items: string[]): Record<string, number> => Object.fromEntries(items.map((item) => [item, 1]));

/** Each fifth of a basket is to be told from the rest. */
function trainingRowsOf(basket: string[]): Row[] {
  return Array.from({ length: Math.min(SHARES, basket.length) }, (_, share) => ({
    features: featuresOf(basket.filter((_, place) => place % SHARES !== share)),
    labels: basket.filter((_, place) => place % SHARES === share),
  }));
}

const baskets = (process.argv[2] ? await readBaskets(process.argv[2]) : madeUpBaskets()).filter(
  (basket) => basket.length > 2,
);
const users = baskets.map((basket) => ({ has: basket.slice(0, -1), takesNext: basket.slice(-1) }));
const model = await Classifier.fit(
  users.flatMap(({ has }) => trainingRowsOf(has)),
  { effort: 'quick' },
);

// The search itself leaves out what the user has, so all ten places are filled.
const recommended = model
  .predictMany(
    users.map(({ has }) => ({ features: featuresOf(has) })),
    { top: TOP, excludeSeen: true },
  )
  .map((answers) => answers.map(({ label }) => label));

const sales = new Map<string, number>();
for (const item of users.flatMap(({ has }) => has)) sales.set(item, (sales.get(item) ?? 0) + 1);
const bySales = [...sales.keys()].sort((a, b) => sales.get(b)! - sales.get(a)!);
const bestSellers = users.map(({ has }) =>
  bySales
    .slice(0, TOP + has.length)
    .filter((item) => !has.includes(item))
    .slice(0, TOP),
);

const recallOf = (lists: string[][]): string =>
  rankingMetrics(
    lists,
    users.map(({ takesNext }) => takesNext),
    [TOP],
  ).recall[TOP].toFixed(3);
console.log(
  `${users.length} users (${process.argv[2] ?? 'made up'}), ${sales.size} items. The last item of each user was held out.`,
);
console.log(
  `A user who has ${users[0].has.slice(0, 5).join(', ')}, … is offered ${recommended[0].slice(0, 5).join(', ')}, …`,
);
console.log(`recall@${TOP}: ${recallOf(recommended)} by the model, ${recallOf(bestSellers)} by the best sellers`);
