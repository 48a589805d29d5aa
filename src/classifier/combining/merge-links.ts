// Every member's links count the start's rows too, which must enter the sum only once.
import { countLinks } from '../links/link-counting.js';
import { SMOOTHING, type LinkTable } from '../links/links.js';
import type { CoreWorkspace } from '../../runtime/core-workspace.js';
import { finish } from '../../runtime/steps.js';
import type { Member } from './merge-members.js';

function massesOf({ starts, links, totals }: LinkTable, feature: number): Map<number, number> {
  return new Map(
    Array.from(links.subarray(starts[feature], starts[feature + 1]), (link) => [
      link >>> 8,
      ((link & 255) / 255) ** 4 * totals[feature],
    ]),
  );
}

/**
 * The start's links are not stored, so this estimates them: a link's mass was at most the least that any member has
 * for it, and all of them together fit the feature's total at the start.
 */
function startMassesOf(
  tables: LinkTable[],
  feature: number,
  startTotal: number,
  startLabels: number,
): Map<number, number> {
  const masses = tables.map((table) => massesOf(table, feature)),
    sum = (each: Map<number, number>): number => [...each.values()].reduce((a, b) => a + b, 0);
  const least = new Map(
    [...masses[0].keys()]
      .filter((label) => label < startLabels)
      .map((label) => [label, Math.min(...masses.map((each) => each.get(label) ?? 0))]),
  );
  const massPerTotal = Math.max(...masses.map((each, member) => sum(each) / tables[member].totals[feature]));
  const scale = Math.min(1, (startTotal * massPerTotal) / (sum(least) || 1));
  return new Map([...least].map(([label, mass]) => [label, scale * mass]));
}

export function mergeLinks(workspace: CoreWorkspace, members: Member[], features: number, labels: number): LinkTable {
  const tables = members.map(({ model }) => model.links!.table),
    { linkTotals, labelCounts } = members[0].model.start!;
  // The first member is taken whole. Its ids are the merged model's, as are all ids of the start.
  const gains = members.slice(1).map(({ ids }, index) => {
    const own = new Int32Array(features).fill(-1),
      table = tables[index + 1];
    ids.input.forEach((to, id) => {
      own[to] = id;
    });
    const gain = {
      starts: new Uint32Array(features + 1),
      links: new Uint32Array(table.links.length),
      totals: new Float32Array(features),
      norms: new Float32Array(0),
    };
    return { own, table, gain, labelIds: ids.output };
  });
  for (let feature = 0; feature < features; feature++) {
    const startTotal = linkTotals[feature] ?? SMOOTHING;
    let before: Map<number, number> | undefined;
    for (const { own, table, gain, labelIds } of gains) {
      const total = (gain.totals[feature] =
        SMOOTHING + (own[feature] < 0 ? 0 : Math.max(0, table.totals[own[feature]] - startTotal)));
      let end = gain.starts[feature];
      if (total > SMOOTHING) {
        before ??=
          feature < linkTotals.length ? startMassesOf(tables, feature, startTotal, labelCounts.length) : new Map();
        for (const [label, mass] of massesOf(table, own[feature])) {
          const share = Math.min(1, (mass - (before.get(label) ?? 0)) / total);
          if (share > 1e-6) gain.links[end++] = labelIds[label] * 256 + Math.round(255 * share ** 0.25);
        }
      }
      gain.starts[feature + 1] = end;
    }
  }
  return finish(
    countLinks(workspace, { features, labels, selections: [], earlier: [tables[0], ...gains.map(({ gain }) => gain)] }),
  );
}
