// Recommends the next item from a user's history.
// Usage: npx tsx examples/recommender/main.ts [FILE [USER,ITEM,TIME]]
// FILE is a table with a line for each event, by default in the columns "user" and "item", oldest first.
// Without it, the shoppers are made up. On the command line, this is `lshnet train FILE --events user,item`.
import { Classifier, rankingMetrics, type Row } from 'lshnet';
import { readRows } from 'lshnet/node';
import { Chance } from '../lsh/data/chance.js';

const TOP = 10;
const chance = new Chance(1);
const [file, events = 'user,item'] = process.argv.slice(2);

/** Each user's last event is the label, and the others are the history. `like` asks for rows to test on. */
async function readHistories(path: string): Promise<string[][]> {
  const histories: string[][] = [];
  for await (const { history = [], labels = [] } of readRows(path, { like: { events: events.split(',') } }))
    histories.push([...history, ...labels].map(String));
  return histories;
}

/** Each shopper keeps mostly to two of 60 aisles, and to the front of each. */
function madeUpHistories(): string[][] {
  return Array.from({ length: 2000 }, () => {
    const aisles = [chance.below(60), chance.below(60)];
    const aisle = (): number => (chance.below(5) > 0 ? chance.pick(aisles) : chance.below(60));
    const pick = (): string => `item-${30 * aisle() + chance.below(1 + chance.below(30))}`;
    return [...new Set(Array.from({ length: 16 }, pick))];
  });
}

/** Each item is to be told from those before it. Only the latest 15 of them count. */
const trainingRowsOf = (items: string[]): Row[] =>
  items.slice(1).map((item, last) => ({ history: items.slice(Math.max(0, last - 14), last + 1), labels: [item] }));

const histories = (file ? await readHistories(file) : madeUpHistories()).filter(({ length }) => length > 2);
const users = histories.map((items) => ({ has: items.slice(0, -1), takesNext: items.slice(-1) }));
const model = await Classifier.fit(users.flatMap(({ has }) => trainingRowsOf(has)));

// The search itself leaves out the whole history, so all ten places are filled.
const recommended = model
  .predictMany(
    users.map(({ has }) => ({ history: has })),
    { top: TOP },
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
  `${users.length} users (${file ?? 'made up'}), ${sales.size} items. The last item of each user was held out.`,
);
console.log(
  `A user who has ${users[0].has.slice(0, 5).join(', ')}, … is offered ${recommended[0].slice(0, 5).join(', ')}, …`,
);
console.log(`recall@${TOP}: ${recallOf(recommended)} by the model, ${recallOf(bestSellers)} by the best sellers`);
