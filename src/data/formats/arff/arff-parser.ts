import { InputError } from '../../../runtime/errors.js';
import { MAX_COLUMNS } from '../../limits.js';
import { show } from '../../row.js';
import { LineBuffer } from '../../text/line-buffer.js';
import { ColumnNames } from '../column-names.js';
import type { Parser, ParserContext } from '../parser.js';
import { ArffRows } from './arff-rows.js';
import { type Attribute, parseAttribute, parseInstance } from './arff-syntax.js';

/** Reads Weka's ARFF, dense and sparse. */
export class ArffParser implements Parser {
  private readonly lines: LineBuffer;
  private readonly attributes: Attribute[] = [];
  private readonly names = new Set<string>();
  private relation = '';
  private rows: ArffRows | undefined;
  private line = 0;

  constructor(private readonly context: ParserContext) {
    this.lines = new LineBuffer(context.origin);
  }

  push(text: string | null): void {
    const { origin } = this.context;
    for (const whole of this.lines.takeLines(text, this.line + 1)) {
      const line = whole.trim();
      this.line++;
      if (line === '' || line[0] === '%') continue;
      origin.at(this.line, () => {
        if (this.rows) this.rows.take(parseInstance(line, this.attributes.length), this.line);
        else this.declare(line);
      });
    }
    if (text !== null) return;
    if (!this.rows) throw origin.error('no rows: the ARFF header has no @data after it');
    this.rows.end();
  }

  private declare(line: string): void {
    const { attributes, context } = this;
    const keyword = /^@(relation|attribute|data)\b/i.exec(line)?.[1].toLowerCase();
    if (keyword === undefined) throw new InputError(`expected @relation, @attribute or @data, got ${show(line)}`);
    const rest = line.slice(keyword.length + 1);
    if (keyword === 'relation') this.relation = rest;
    else if (keyword === 'attribute') this.addAttribute(parseAttribute(rest));
    else {
      if (attributes.length === 0) throw new InputError('there is no @attribute before @data');
      const columns = new ColumnNames([...this.names]);
      context.note({ columns: columns.names });
      this.rows = new ArffRows({ relation: this.relation, attributes, columns }, context);
    }
  }

  private addAttribute(attribute: Attribute): void {
    if (this.names.has(attribute.name)) throw new InputError(`two attributes are named ${show(attribute.name)}`);
    if (this.attributes.push(attribute) > MAX_COLUMNS)
      throw new InputError(`there are more attributes than the limit of ${MAX_COLUMNS.toLocaleString('en')}`);
    this.names.add(attribute.name);
  }
}
