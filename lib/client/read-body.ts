/** What is used of a fetch `Response`, so that any implementation of it will do. */
export interface ResponseLike {
  readonly status: number
  readonly statusText: string
  readonly headers: { get(name: string): string | null }
  readonly body?: unknown
  text(): Promise<string>
}

// Our largest body is a little over the 64 KB that `details` may take.
const MAX_BYTES = 128 * 1024

type Chunk = { done: true } | { done?: false; value: Uint8Array }

/** A web stream, or node-fetch's Node stream. React Native has neither. */
interface Body {
  getReader?(): { read(): Promise<Chunk>; cancel(): unknown }
  [Symbol.asyncIterator]?(): { next(): Promise<Chunk>; return(): unknown }
}

async function readText(response: ResponseLike): Promise<string> {
  const body = Object(response.body) as Body
  const reader = body.getReader?.() ?? body[Symbol.asyncIterator]?.()
  if (!reader)
    return Number(response.headers.get('content-length')) > MAX_BYTES ? '' : response.text()
  const decoder = new TextDecoder()
  let text = ''
  for (let size = 0; size <= MAX_BYTES;) {
    const chunk = await ('read' in reader ? reader.read() : reader.next())
    if (chunk.done) return text
    size += chunk.value.length
    text += decoder.decode(chunk.value, { stream: true })
  }
  // Not awaited: cancelling a clone settles only once its twin is cancelled too.
  void Promise.allSettled(['read' in reader ? reader.cancel() : reader.return()])
  return ''
}

/** The body as JSON, or `undefined` if it is too long, broken, already read or something else. */
export async function readJson(response: ResponseLike): Promise<unknown> {
  try {
    return JSON.parse(await readText(response))
  } catch {
    return undefined
  }
}
