// A load generator for loopback. It speaks just enough HTTP, since Node's own client is slower than the server.
import { connect } from 'node:net';

export interface Load {
  answered: number;
  failed: number;
  /** Of each request. */
  milliseconds: number[];
}

/** Each connection sends its next request as soon as the last is answered, until the time is up. */
export async function sendLoad(port: number, bodies: string[], connections: number, seconds: number): Promise<Load> {
  const requests = bodies.map((body) =>
    Buffer.from(`POST /predict HTTP/1.1\r\nhost: bench\r\ncontent-length: ${Buffer.byteLength(body)}\r\n\r\n${body}`),
  );
  const load: Load = { answered: 0, failed: 0, milliseconds: [] };
  const end = performance.now() + 1000 * seconds;
  let sent = 0;

  function runConnection(onClose: () => void): void {
    const socket = connect({ port, host: '127.0.0.1', noDelay: true }).setEncoding('latin1');
    let received = '';
    let sentAt: number | undefined;
    const send = (): void => {
      sentAt = performance.now();
      socket.write(requests[sent++ % requests.length]);
    };
    socket.on('data', (text: string) => {
      // Only a reply's body ends in a bare line feed.
      if (!/[^\r]\n$/.test((received += text).slice(-2))) return;
      load[received.startsWith('HTTP/1.1 200') && received.includes('"label"') ? 'answered' : 'failed']++;
      load.milliseconds.push(performance.now() - sentAt!);
      [received, sentAt] = ['', undefined];
      if (performance.now() < end) send();
      else socket.end();
    });
    socket.setTimeout(5000, () => socket.destroy());
    // A connection that fails also closes, with its request unanswered.
    socket.on('error', () => {});
    socket.on('close', () => {
      if (sentAt !== undefined) load.failed++;
      onClose();
    });
    send();
  }

  await Promise.all(Array.from({ length: connections }, () => new Promise<void>(runConnection)));
  return load;
}
