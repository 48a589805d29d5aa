// A chooser for each column of the file. What the visitor chose is kept by the column's name, and outranks a guess.
import type { FileDescription } from 'lshnet/data';
import { guessedRoles, ROLE_CAPTIONS, type Role, type Roles } from './column-roles.js';
import { byId, grouped, textElement } from './elements.js';

/** From this many columns on, they can be searched, and set all at once. */
const MANY_COLUMNS = 20;
const MAX_SHOWN = 500;

const roleOptions = (): HTMLOptionElement[] =>
  Object.entries(ROLE_CAPTIONS).map(([role, caption]) => new Option(caption, role));

export class ColumnChoosers {
  readonly chosen: Roles = new Map();
  private guessed: Roles = new Map();
  private readonly search = byId<HTMLInputElement>('column-search');

  constructor() {
    const setAll = byId<HTMLSelectElement>('set-all');
    setAll.append(new Option('choose…', 'none'), ...roleOptions());
    setAll.addEventListener('change', () => {
      for (const column of this.matching()) this.chosen.set(column, setAll.value as Role);
      setAll.value = 'none';
      this.render();
    });
    this.search.addEventListener('input', () => this.render());
    // Enter would submit the form, and so start training.
    this.search.addEventListener('keydown', (event) => event.key === 'Enter' && event.preventDefault());
  }

  show(file: FileDescription): void {
    const guessed = guessedRoles(file);
    // Drawing the same choosers again would close one that is open.
    if (JSON.stringify([...guessed]) === JSON.stringify([...this.guessed])) return;
    this.guessed = guessed;
    this.render();
  }

  reset(): void {
    this.chosen.clear();
    this.guessed.clear();
    this.render();
  }

  private matching(): string[] {
    const sought = this.guessed.size < MANY_COLUMNS ? '' : this.search.value.trim().toLowerCase();
    return [...this.guessed.keys()].filter((column) => column.toLowerCase().includes(sought));
  }

  private render(): void {
    const columns = this.matching();
    const shown = columns.slice(0, MAX_SHOWN);
    byId('many-columns').hidden = this.guessed.size < MANY_COLUMNS;
    byId('set-all-caption').textContent = `Set all ${grouped(columns.length)} to`;
    byId('columns').replaceChildren(...shown.map((column) => this.chooser(column)));
    if (columns.length > shown.length)
      byId('columns').append(textElement('p', `Search to reach the other ${grouped(columns.length - shown.length)}.`));
  }

  private chooser(column: string): HTMLElement {
    const select = document.createElement('select');
    select.append(...roleOptions());
    select.value = this.chosen.get(column) ?? this.guessed.get(column)!;
    select.dataset.column = column;
    select.ariaLabel = column;
    select.addEventListener('change', () => this.chosen.set(column, select.value as Role));
    const label = document.createElement('label');
    label.append(textElement('bdi', column), select);
    return label;
  }
}
