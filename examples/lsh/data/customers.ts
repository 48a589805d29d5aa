import { Chance } from './chance.js';
import { readSynsets } from './wordnet.js';

export interface Customer {
  name: string;
  address: string;
  phone: string;
  /** The day on which the record was made. */
  created: number;
  /** Who it really is, which real data would not tell. */
  person: number;
}

/** Two synthetic lists that share half their customers. The second records a shared one about 10 days later, with slips. */
export function customerLists(size: number): [Customer[], Customer[]] {
  const chance = new Chance(1);
  const names = readSynsets(['noun']).flatMap(({ terms }) => terms.filter((term) => /^[A-Z][a-z]{4,7}$/.test(term)));
  const name = (among: number): string => names[(97 * chance.below(among)) % names.length];
  const invent = (person: number): Customer => ({
    name: `${name(60)} ${name(150)}`,
    address: `${1 + chance.below(200)} ${name(100)} Street`,
    phone: String(2e9 + chance.below(7e9)),
    created: chance.below(365),
    person,
  });
  const slip = (value: string, other: string): string =>
    chance.pick([value, value, value, value, chance.mistype(value), other]);
  const first = Array.from({ length: size }, (_, person) => invent(person));
  const second = first.map(({ name, address, phone, created, person }) => {
    const stranger = invent(size + person);
    if (person % 2 === 1) return stranger;
    const copy = {
      name: slip(name, name),
      address: slip(address, stranger.address),
      phone: slip(phone, stranger.phone),
    };
    return { ...copy, created: created + chance.below(21), person };
  });
  return [first, second];
}
