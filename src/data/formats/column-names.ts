// The names of a table's columns, or of JSON fields, and how those that a user gives are matched with them.
import { show } from '../row.js';

export type NamesOption = string | readonly string[] | undefined;

/** A name as it is compared: letter case, spacing and a closing colon do not count. */
export function plainName(name: string): string {
  return name
    .slice(0, 500)
    .normalize('NFKC')
    .toLowerCase()
    .replace('(s)', 's')
    .replace(/[\s_-]+/g, ' ')
    .replace(/[:*] ?$/, '')
    .trim();
}

/** pandas calls the second of two columns "tags" "tags.1". */
export const withoutCopyNumber = (name: string): string => name.replace(/(?<=\D)\.\d+$/, '');

export function isPluralName(name: string): boolean {
  return /(?<![sui]|specie|serie|new)s$|^(labels|tags|categories) /.test(withoutCopyNumber(plainName(name)));
}

export function listNames(names: readonly string[]): string {
  return names.slice(0, 20).map(show).join(', ') + (names.length > 20 ? ` and ${names.length - 20} more` : '');
}

export class ColumnNames {
  readonly plain: readonly string[];
  private readonly indexesByPlain = new Map<string, number[]>();

  constructor(readonly names: readonly string[]) {
    this.plain = names.map(plainName);
    for (const [index, plain] of this.plain.entries()) {
      const indexes = this.indexesByPlain.get(plain);
      if (indexes) indexes.push(index);
      else this.indexesByPlain.set(plain, [index]);
    }
  }

  /** The columns of this name: those spelt just so, if any are. `tag_*` is every name that starts with `tag_`. */
  find(name: string): number[] {
    const alike = this.indexesByPlain.get(plainName(name)) ?? [];
    const exact = alike.filter((index) => this.names[index] === name);
    if (exact.length > 0) return exact;
    if (!name.endsWith('*')) return alike;
    const start = name.slice(0, -1).toLowerCase();
    return [...this.names.keys()].filter((index) => this.names[index].toLowerCase().startsWith(start));
  }

  has(name: string): boolean {
    return this.find(name).length > 0;
  }

  /** An option's names, where "a,b" is two unless a column is called just that. */
  asked(option: NamesOption): string[] {
    return [option ?? []]
      .flat()
      .flatMap((name) => (this.indexesByPlain.has(plainName(name)) ? [name] : name.split(',')))
      .filter((name) => name !== '');
  }

  at(indexes: readonly number[]): string[] {
    return indexes.map((index) => this.names[index]);
  }
}
