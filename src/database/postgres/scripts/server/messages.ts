// The little that we need of PostgreSQL's wire protocol. PGlite reads and answers the rest.

export interface Message {
  /** One letter, such as `Q` for a query. */
  type: string;
  body: Buffer;
}

export const IDLE: Message = { type: 'Z', body: Buffer.from('I') };

export function encodeStrings(...texts: string[]): Buffer {
  return Buffer.from(texts.map((text) => `${text}\0`).join(''));
}

export function decodeStrings(body: Buffer): string[] {
  return body.toString().split('\0');
}

export function encodeInteger(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeInt32BE(value);
  return bytes;
}

export function encodeMessages(messages: readonly Message[]): Buffer {
  return Buffer.concat(messages.flatMap(({ type, body }) => [Buffer.from(type), encodeInteger(body.length + 4), body]));
}

/** The whole messages at the start of `bytes`, and the bytes that follow them. */
export function decodeMessages(bytes: Buffer): { messages: Message[]; rest: Buffer } {
  const messages: Message[] = [];
  let start = 0;
  while (start + 5 <= bytes.length) {
    const end = start + 1 + bytes.readUInt32BE(start + 1);
    if (end > bytes.length) break;
    messages.push({ type: bytes.toString('latin1', start, start + 1), body: bytes.subarray(start + 5, end) });
    start = end;
  }
  return { messages, rest: bytes.subarray(start) };
}

export function encodeError(code: string, message: string): Message {
  return { type: 'E', body: encodeStrings('SERROR', `C${code}`, `M${message}`, '') };
}

/** The error in a reply, if it has one. */
export function findError(reply: readonly Message[]): { code: string; message: string } | undefined {
  const error = reply.find(({ type }) => type === 'E');
  if (!error) return undefined;
  const fields = new Map(decodeStrings(error.body).map((field) => [field.slice(0, 1), field.slice(1)]));
  return { code: String(fields.get('C')), message: String(fields.get('M')) };
}

/** A Parse message with other SQL in it. */
export function replaceParsedSql({ type, body }: Message, sql: string): Message {
  const start = body.indexOf(0) + 1;
  return {
    type,
    body: Buffer.concat([body.subarray(0, start), Buffer.from(sql), body.subarray(body.indexOf(0, start))]),
  };
}

/** The values in a Bind message. The `pg` driver sends text, except for a Buffer, which becomes bytea's hex form. */
export function decodeParameters({ body }: Message): (string | null)[] {
  // The names of the portal and of the statement come first.
  let position = body.indexOf(0, body.indexOf(0) + 1) + 1;
  const take = (length: number): Buffer => body.subarray(position, (position += length));
  const takeList = <Item>(takeItem: (index: number) => Item): Item[] =>
    Array.from({ length: take(2).readUInt16BE() }, (_, index) => takeItem(index));

  const areBinary = takeList(() => take(2).readUInt16BE() === 1);
  return takeList((index) => {
    const length = take(4).readInt32BE();
    if (length === -1) return null;
    return (areBinary[index] ?? areBinary[0]) ? `\\x${take(length).toString('hex')}` : take(length).toString();
  });
}
