export function countLineEnds(text: string): number {
  let count = 0;
  for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', at + 1)) count++;
  return count;
}

/** Makes every line of a stream end in "\n", and drops the marks that editors put at the ends of files. */
export class LineEndNormalizer {
  /** Where most lines end otherwise, a lone CR is just white space inside a line. */
  private returnEndsLines: boolean | undefined;
  private held = '';

  push(chunk: string, isLast: boolean): string {
    let text = this.held + chunk;
    // A final CR may be half of a CRLF, and a final Ctrl-Z the DOS end of file.
    let end = text.length;
    while (end > 0 && text.length - end < 4 && (text[end - 1] === '\r' || text[end - 1] === '\x1a')) end--;
    this.held = text.slice(end);
    text =
      text.slice(0, end) +
      (isLast && this.held.includes('\r') ? this.held.replaceAll('\x1a', '').replaceAll('\r', '\n') : '');
    if (text.includes('\ufeff')) text = text.replaceAll('\ufeff', '');
    if (text.includes('\r')) {
      text = text.replace(/\r{1,2}\n/g, '\n');
      const returns = text.split('\r').length - 1;
      if (returns > 0) {
        this.returnEndsLines ??= returns > countLineEnds(text);
        text = text.replaceAll('\r', this.returnEndsLines ? '\n' : ' ');
      }
    }
    if (text.includes('\n')) this.returnEndsLines ??= false;
    return text;
  }
}
