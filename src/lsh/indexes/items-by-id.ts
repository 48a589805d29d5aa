import { IdSlots, type ItemId } from './id-slots.js';

/** What every index has: items under the user's own ids. */
export abstract class ItemsById<Item, Id extends ItemId> {
  protected readonly slots = new IdSlots<Id>();

  get size(): number {
    return this.slots.size;
  }

  /** The ids that are held, in the order of adding. An update counts as adding. */
  ids(): Id[] {
    return this.slots.ids.filter((id) => id !== undefined);
  }

  has(id: Id): boolean {
    return this.slots.slotOf(id) !== undefined;
  }

  /** Throws if the id is held already. An empty set or a zero vector is kept, but never found. */
  add(id: Id, item: Item): this {
    return this.addAll([[id, item]]);
  }

  abstract addAll(entries: Iterable<readonly [Id, Item]>): this;
}
