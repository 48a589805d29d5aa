// What passes between Spark and a step: lines of fields between tabs.
import { deserialize, serialize } from 'node:v8';

/** Standard input's lines, in batches. Spark has decoded them, and ends each with "\n". */
export async function* pipedLines(): AsyncGenerator<string[]> {
  let unfinished = '';
  for await (const text of process.stdin
    .setEncoding('utf8')
    .iterator({ destroyOnReturn: false }) as AsyncIterable<string>) {
    const end = text.lastIndexOf('\n');
    if (end >= 0) yield (unfinished + text.slice(0, end)).split('\n');
    unfinished = end >= 0 ? text.slice(end + 1) : unfinished + text;
  }
  if (unfinished !== '') yield [unfinished];
}

/** The last field is the rest of the line, which may hold tabs. */
export function fieldsOf(line: string, count: number): string[] {
  const fields: string[] = [];
  let start = 0;
  for (let end; fields.length < count - 1; start = end + 1)
    fields.push(line.slice(start, (end = line.indexOf('\t', start))));
  fields.push(line.slice(start));
  return fields;
}

/** Runs of lines with the same first field, each line as its other fields. */
export async function* pipedGroups(fieldCount: number): AsyncGenerator<{ key: string; members: string[][] }> {
  let group: { key: string; members: string[][] } | undefined;
  for await (const lines of pipedLines()) {
    for (const line of lines) {
      const [key, ...fields] = fieldsOf(line, fieldCount);
      if (group && group.key !== key) yield group;
      if (group?.key !== key) group = { key, members: [] };
      group.members.push(fields);
    }
  }
  if (group) yield group;
}

/**
 * A parcel is one serialised value on its way through Spark. Those of one key are combined, in order of `part`.
 * It lives only as long as its job, so its format may change.
 */
export function parcelLine(key: string, part: number, content: unknown): string {
  return `${key}\t${part}\t${serialize(content).toString('base64')}\n`;
}

export async function* pipedParcels<Content>(): AsyncGenerator<{ key: string; contents: Content[]; bytes: number }> {
  for await (const { key, members } of pipedGroups(3)) {
    const bytes = members.reduce((sum, [, text]) => sum + text.length, 0);
    yield { key, contents: members.map(([, text]) => deserialize(Buffer.from(text, 'base64'))), bytes };
  }
}
