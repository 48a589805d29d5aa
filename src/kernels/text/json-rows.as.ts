import { setU32, u32At } from '../core/vector.as';
import { after, copyNumber, copyString, digitAt } from './json-values.as';

const TEXT_ROLE = 1;
const LABEL_ROLE = 2;
const LABEL_LIST_ROLE = 3;
const ID_RECORD_ROLE = 4;
const LABELS = 1;
const PAIRS = 2;
/** While scanning, an address. */
const TEXT = 3;
const COMMA: u8 = 0x2c;
const COLON: u8 = 0x3a;

/** Notes the value's place, unless `labels` is 0. What it copies lands beyond the texts, to be overwritten. */
function takeScalar(at: usize, cursor: usize, labels: usize): usize {
  const spare = u32At(cursor, TEXT);
  const end = load<u8>(at) == 0x22 ? copyString(at, spare, 0) : copyNumber(at, spare);
  if (labels) {
    const count = u32At(cursor, LABELS);
    setU32(labels, 2 * count, <u32>at);
    setU32(labels, 2 * count + 1, <u32>end);
    setU32(cursor, LABELS, count + 1);
  }
  return end;
}

function takeList(at: usize, cursor: usize, labels: usize): usize {
  at = after(at, 0x5b);
  if (!at || load<u8>(at) == 0x5d) return at ? at + 1 : 0;
  for (let next = at; next; next = after(at, COMMA)) at = takeScalar(next, cursor, labels);
  return after(at, 0x5d);
}

/** Shell's sort. Returns whether the ids are distinct. */
function sortPairs(ids: usize, values: usize, count: u32): bool {
  let gap: u32 = 1;
  while (gap < count / 12) gap = 3 * gap + 1;
  for (; gap; gap /= 3) {
    for (let next = gap; next < count; next++) {
      const id = u32At(ids, next);
      const value = load<f64>(values + ((<usize>next) << 3));
      let to = next;
      for (; to >= gap && u32At(ids, to - gap) > id; to -= gap) {
        setU32(ids, to, u32At(ids, to - gap));
        store<f64>(values + ((<usize>to) << 3), load<f64>(values + ((<usize>(to - gap)) << 3)));
      }
      setU32(ids, to, id);
      store<f64>(values + ((<usize>to) << 3), value);
    }
  }
  for (let at: u32 = 1; at < count; at++) if (u32At(ids, at) == u32At(ids, at - 1)) return false;
  return true;
}

function takePair(at: usize, idOut: usize, valueOut: usize): usize {
  if (load<u8>(at) != 0x22) return 0;
  const first = ++at;
  let id: u32 = 0;
  for (; digitAt(at) <= 9; at++) id = 10 * id + digitAt(at);
  if (at == first || at > first + 9 || (at > first + 1 && !digitAt(first)) || load<u8>(at) != 0x22) return 0;
  store<u32>(idOut, id);
  at = after(at + 1, COLON);
  return at ? copyNumber(at, valueOut) : 0;
}

function takeRecord(at: usize, cursor: usize, ids: usize, values: usize): usize {
  at = after(at, 0x7b);
  if (!at || load<u8>(at) == 0x7d) return at ? at + 1 : 0;
  const first = u32At(cursor, PAIRS);
  ids += (<usize>first) << 2;
  values += (<usize>first) << 3;
  let count: u32 = 0;
  for (let next = at; next; next = after(at, COMMA), count++)
    at = takePair(next, ids + ((<usize>count) << 2), values + ((<usize>count) << 3));
  setU32(cursor, PAIRS, first + count);
  return at && sortPairs(ids, values, count) ? after(at, 0x7d) : 0;
}

function afterName(at: usize, field: usize): usize {
  const length = <usize>load<u8>(field, 1);
  for (let index: usize = 0; index < length; index++) if (load<u8>(at + index) != load<u8>(field + index, 2)) return 0;
  return after(at + length, COLON);
}

function takeLine(at: usize, shape: usize, cursor: usize, labels: usize, ids: usize, values: usize): usize {
  for (let field = shape; load<u8>(field); field += 2 + <usize>load<u8>(field, 1)) {
    const role = load<u8>(field);
    at = after(at, field == shape ? 0x7b : COMMA);
    if (at) at = afterName(at, field);
    if (!at) return 0;
    if (role == TEXT_ROLE) at = copyString(at, u32At(cursor, TEXT), cursor + 4 * TEXT);
    else if (role == LABEL_ROLE) at = takeScalar(at, cursor, labels);
    else if (role == LABEL_LIST_ROLE) at = takeList(at, cursor, labels);
    else if (role == ID_RECORD_ROLE) at = takeRecord(at, cursor, ids, values);
    else at = load<u8>(at) == 0x5b ? takeList(at, cursor, 0) : takeScalar(at, cursor, 0);
  }
  at = after(at, 0x7d);
  return at && load<u8>(at) == 0x0a ? at + 1 : 0;
}

export function scanJsonRows(
  at: usize,
  end: usize,
  shape: usize,
  cursor: usize,
  labels: usize,
  ids: usize,
  values: usize,
  ends: usize,
  texts: usize,
  textEnds: usize,
): u32 {
  v128.store(cursor, i32x4.splat(0));
  setU32(cursor, TEXT, <u32>texts);
  let rows: u32 = 0;
  for (; at < end; rows++) {
    const next = takeLine(at, shape, cursor, labels, ids, values);
    if (!next) break;
    const textEnd = u32At(cursor, TEXT) + 1;
    store<u8>(textEnd - 1, 0);
    setU32(cursor, TEXT, textEnd);
    setU32(ends, 2 * rows, u32At(cursor, LABELS));
    setU32(ends, 2 * rows + 1, u32At(cursor, PAIRS));
    setU32(textEnds, rows, textEnd - <u32>texts);
    at = next;
  }
  store<u32>(cursor, <u32>at);
  return rows;
}
