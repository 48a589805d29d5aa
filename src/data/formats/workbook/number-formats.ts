// How Excel shows a number, given the cell's style.
import { format, isDateFormat } from 'numfmt';
import { unescapeXml } from '../../text/xml.js';
import { walkXml } from './walk-xml.js';

export interface NumberFormat {
  readonly isDate: boolean;
  show(value: number): string;
}

/** The formats that a file need not spell out. Those that follow the reader's country are given in ISO form. */
const BUILT_IN: Readonly<Record<string, string>> = {
  1: '0',
  2: '0.00',
  3: '#,##0',
  4: '#,##0.00',
  9: '0%',
  10: '0.00%',
  11: '0.00E+00',
  12: '# ?/?',
  13: '# ??/??',
  14: 'yyyy-mm-dd',
  15: 'd-mmm-yy',
  16: 'd-mmm',
  17: 'mmm-yy',
  18: 'h:mm AM/PM',
  19: 'h:mm:ss AM/PM',
  20: 'h:mm',
  21: 'h:mm:ss',
  22: 'yyyy-mm-dd hh:mm',
  37: '#,##0;(#,##0)',
  38: '#,##0;(#,##0)',
  39: '#,##0.00;(#,##0.00)',
  40: '#,##0.00;(#,##0.00)',
  45: 'mm:ss',
  46: '[h]:mm:ss',
  47: 'mm:ss.0',
  48: '##0.0E+0',
};
const EAST_ASIAN_DATE = /^(2[7-9]|3[01]|36|5[0-478])$/;
const EAST_ASIAN_TIME = /^(3[2-5]|5[56])$/;

/** Without the noise in a double's last digits. */
export const GENERAL: NumberFormat = {
  isDate: false,
  show: (value) => String(Number.isInteger(value) ? value : Number(value.toPrecision(15))),
};

function formatOf(id: string, custom: Map<string, string>): NumberFormat {
  const code = custom.get(id) ?? BUILT_IN[EAST_ASIAN_DATE.test(id) ? 14 : EAST_ASIAN_TIME.test(id) ? 21 : id];
  if (code === undefined || /^(general|@|)$/i.test(code)) return GENERAL;
  try {
    format(code, 1);
    return { isDate: isDateFormat(code), show: (value) => format(code, value, { nbsp: false }).trim() };
  } catch {
    return GENERAL;
  }
}

/** The format of each of the workbook's cell styles. */
export function readNumberFormats(styles: Uint8Array | undefined): NumberFormat[] {
  const custom = new Map<string, string>();
  const known = new Map<string, NumberFormat>();
  const formats: NumberFormat[] = [];
  let section = '';
  walkXml(styles, {
    open(name, attributes) {
      if (name === 'numFmts' || name === 'cellXfs') section = name;
      if (section === '') return;
      const { numFmtId: id = '0', formatCode = '' } = attributes();
      if (name === 'numFmt') custom.set(id, unescapeXml(formatCode));
      if (name === 'xf') formats.push(known.get(id) ?? known.set(id, formatOf(id, custom)).get(id)!);
    },
    close(name) {
      if (name === section) section = '';
    },
  });
  return formats;
}
