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

function isStream(body: unknown): body is ReadableStream<Uint8Array> {
  return typeof body === 'object' && body !== null && 'getReader' in body
}

async function readText(response: ResponseLike): Promise<string> {
  if (!isStream(response.body)) {
    // React Native and node-fetch have no web stream, so only the declared length can bound this.
    return Number(response.headers.get('content-length') ?? NaN) <= MAX_BYTES ? response.text() : ''
  }
  const reader = response.body.getReader()
  const decoder = new TextDecoder()
  let text = ''
  let size = 0
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    size += chunk.value.length
    if (size > MAX_BYTES) {
      // Not awaited: cancelling a clone settles only once its twin is cancelled too.
      void Promise.allSettled([reader.cancel()])
      return ''
    }
    text += decoder.decode(chunk.value, { stream: true })
  }
  return text
}

/** The body as JSON, or `undefined` if it is too long, broken, already read or something else. */
export async function readJson(response: ResponseLike): Promise<unknown> {
  try {
    return JSON.parse(await readText(response))
  } catch {
    return undefined
  }
}
