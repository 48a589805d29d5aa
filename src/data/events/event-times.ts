// Reads the times of events. Only their order matters.
import { InputError } from '../../runtime/errors.js';
import { DECIMAL_NUMBER } from '../formats/numbers.js';
import { show } from '../row.js';

const ZONE = String.raw`(?:Z|UTC|GMT)?(?:([+-]\d\d):?(\d\d)?)?`;
const CLOCK = String.raw`(?:[T,\s]+(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*([ap]m)?\s*${ZONE})?`;
const DATE = new RegExp(String.raw`^(\d{4}|\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d?)${CLOCK}$`, 'i');
const ADVICE = 'Write the times as ISO dates, such as 2024-04-03 or 2024-04-03T16:20:00, or as seconds or milliseconds';
/** As seconds, this would be the year 5138; as milliseconds, 1973. */
const LEAST_MILLISECONDS = 1e11;

const MONTHS = 'jan feb mar apr may jun jul aug sep oct nov dec'.split(' ');
const WITH_MONTH_NAME = /^(?:(\d\d?)[ -])?([a-z]{3})[a-z]*\.?(?: (\d\d?),?)?[ -](\d{4})/i;

/** "28 Mar 2024" and "March 28, 2024" as ISO dates. */
const withMonthNumber = (text: string): string =>
  text.replace(
    WITH_MONTH_NAME,
    (_, before, name, after, year) => `${year}-${MONTHS.indexOf(name.toLowerCase()) + 1}-${before ?? after}`,
  );

/** In milliseconds, or NaN if there is no such day. */
function dayOf(year: number, month: number, day: number): number {
  const time = Date.UTC(year < 100 ? year + (year < 70 ? 2000 : 1900) : year, month - 1, day);
  return month >= 1 && month <= 12 && new Date(time).getUTCDate() === day ? time : NaN;
}

function clockOf([hour = '0', minute = '0', second = '0', half, zoneHour = '0', zoneMinute = '0']: (
  string | undefined
)[]): number {
  const hours = half ? (Number(hour) % 12) + (/p/i.test(half) ? 12 : 0) : Number(hour);
  const zone = 60 * Number(zoneHour) + (zoneHour[0] === '-' ? -1 : 1) * Number(zoneMinute);
  return 1000 * (60 * (60 * hours + Number(minute) - zone) + Number(second.replace(',', '.')));
}

/** Collects a file's times. Whether 03/04/2024 is in March or in April may show only in its last line. */
export class EventTimes {
  private readonly dayFirst: number[] = [];
  private readonly monthFirst: number[] = [];
  private mayBeDayFirst = true;
  private mayBeMonthFirst = true;
  /** The first date that can be read in two ways. */
  private doubt?: { text: string; line: number };

  add(value: unknown, line: number): void {
    const text = String(value ?? '').trim();
    const [dayFirst, monthFirst = dayFirst] = this.readingsOf(text);
    if (Number.isNaN(dayFirst) && Number.isNaN(monthFirst)) throw new InputError(`${show(text)} is no time. ${ADVICE}`);
    this.mayBeDayFirst &&= !Number.isNaN(dayFirst);
    this.mayBeMonthFirst &&= !Number.isNaN(monthFirst);
    if (!this.mayBeDayFirst && !this.mayBeMonthFirst)
      throw new InputError(`${show(text)} has its day and month in another order than an earlier date. ${ADVICE}`);
    if (dayFirst !== monthFirst) this.doubt ??= { text, line };
    this.dayFirst.push(dayFirst);
    this.monthFirst.push(monthFirst);
  }

  /** @param refuse - makes the error for a line. */
  finish(refuse: (cause: string, line: number) => Error): number[] {
    const { doubt, mayBeDayFirst, mayBeMonthFirst } = this;
    if (doubt && mayBeDayFirst && mayBeMonthFirst)
      throw refuse(`no date shows whether ${show(doubt.text)} has the day or the month first. ${ADVICE}`, doubt.line);
    return mayBeDayFirst ? this.dayFirst : this.monthFirst;
  }

  private readingsOf(text: string): number[] {
    if (DECIMAL_NUMBER.test(text)) return [Number(text) * (Number(text) < LEAST_MILLISECONDS ? 1000 : 1)];
    const parts = DATE.exec(withMonthNumber(text));
    if (!parts) return [NaN];
    const [first, second, third] = [parts[1], parts[3], parts[4]].map(Number);
    const clock = clockOf(parts.slice(5));
    if (parts[1].length === 4) return [dayOf(first, second, third) + clock];
    const dayFirst = dayOf(third, second, first) + clock;
    // Dates with dots have the day first everywhere.
    return parts[2] === '.' ? [dayFirst] : [dayFirst, dayOf(third, first, second) + clock];
  }
}
