import { Parser } from 'saxen';
import { encodingOfMark } from '../../text/decoders.js';
import { unescapeXml } from '../../text/xml.js';

export type Attributes = Record<string, string | undefined>;

/** Names come without their namespace prefix. Attributes are still escaped. */
export interface XmlVisitor {
  open(name: string, attributes: () => Attributes): void;
  /** @param text - what stood directly before the closing tag. Returning true ends the walk. */
  close?(name: string, text: string): boolean | void;
}

const localName = (name: string): string => name.slice(name.indexOf(':') + 1);

export function walkXml(bytes: Uint8Array | undefined, visitor: XmlVisitor): void {
  if (!bytes) return;
  const parser = new Parser();
  let text = '';
  parser.on('openTag', (name, attributes) => {
    text = '';
    visitor.open(localName(name), attributes);
  });
  parser.on('text', (piece) => (text += unescapeXml(piece)));
  parser.on('cdata', (piece) => (text += piece));
  parser.on('closeTag', (name) => visitor.close?.(localName(name), text) === true && parser.stop());
  parser.on('error', (error) => {
    throw error;
  });
  parser.parse(new TextDecoder(encodingOfMark(bytes)).decode(bytes));
}

/** Collects the text of a string, which may come in several runs, and without its phonetic guide. */
export class RichText {
  private text = '';
  private isPhonetic = false;

  open(name: string): void {
    if (name === 'rPh') this.isPhonetic = true;
  }

  close(name: string, text: string): void {
    if (name === 'rPh') this.isPhonetic = false;
    else if (name === 't' && !this.isPhonetic) this.text += text;
  }

  take(): string {
    const { text } = this;
    this.text = '';
    return cellText(text);
  }
}

/** Undoes Excel's own escapes, such as `_x000D_`. */
export function cellText(text: string): string {
  const plain = text.includes('_x')
    ? text.replace(/_x([\dA-F]{4})_/gi, (_, code) => String.fromCharCode(parseInt(code, 16)))
    : text;
  return (plain.includes('\r') ? plain.replace(/\r\n?/g, '\n') : plain).trim();
}
