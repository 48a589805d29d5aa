import { InputError } from '../../runtime/errors.js';

/** What users call their items. The number 1 and the string '1' are different ids. */
export type ItemId = string | number;

const show = (id: ItemId): string => JSON.stringify(id);

/** Gives each id a slot, counted from 0 in the order of adding. A removed id leaves a gap until `compact`. */
export class IdSlots<Id extends ItemId> {
  size = 0;
  /** Undefined in a gap. */
  ids: (Id | undefined)[] = [];
  /** Holds no id that equals its slot, so ids 0, 1, 2 … cost nothing here. */
  private readonly slots = new Map<Id, number>();

  get mostlyGaps(): boolean {
    return this.ids.length > 2 * this.size + 16;
  }

  slotOf(id: Id): number | undefined {
    return typeof id === 'number' && this.ids[id] === id ? id : this.slots.get(id);
  }

  checkNew(id: Id): void {
    if (typeof id !== 'string' && !Number.isFinite(id))
      throw new InputError(`an id must be a string or a finite number, got ${String(id)}`);
    if (this.slotOf(id) !== undefined)
      throw new InputError(`the index already holds id ${show(id)}: use update to replace its item`);
  }

  checkHeld(id: Id): void {
    if (this.slotOf(id) === undefined)
      throw new InputError(`the index holds no id ${show(id)}: use add for a new item`);
  }

  append(id: Id): void {
    if (id !== this.ids.length) this.slots.set(id, this.ids.length);
    this.ids.push(id);
    this.size++;
  }

  /** The slot that the id had, if any. */
  remove(id: Id): number | undefined {
    const slot = this.slotOf(id);
    if (slot === undefined) return undefined;
    this.slots.delete(id);
    this.ids[slot] = undefined;
    this.size--;
    return slot;
  }

  /** The slots in use, ascending. */
  used(): number[] {
    return [...this.ids.keys()].filter((slot) => this.ids[slot] !== undefined);
  }

  /** Closes the gaps, and returns the old slot of each new one. */
  compact(): number[] {
    const [kept, old] = [this.used(), this.ids];
    this.ids = [];
    this.size = 0;
    this.slots.clear();
    for (const slot of kept) this.append(old[slot]!);
    return kept;
  }
}
