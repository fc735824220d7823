export type FetchArguments = [input: unknown, init: RequestInit | undefined]

/** A call to fetch, as it was at the moment of the call. */
export interface Snapshot {
  method: string
  signal: AbortSignal | null | undefined
  first: FetchArguments
  /** Makes the same arguments again. Absent if the body can be sent only once. */
  again: (() => Promise<FetchArguments>) | undefined
}

type Fields = Record<string | symbol, unknown>

// By tag and by `constructor`, so that the classes of undici and node-fetch count too.
const tagOf = (value: unknown): string => Object.prototype.toString.call(value).slice(8, -1)
const classOf = <Value extends object>(value: Value) =>
  value.constructor as new (...args: unknown[]) => Value

/** Frees a body that will not be read. node-fetch has a Node stream there. */
export function discard({ body }: Request | Response): void {
  const stream: Partial<ReadableStream & { destroy(): void }> | null = body
  stream?.destroy?.()
  stream?.cancel?.().catch(() => undefined)
}

/** False for a stream, an iterator or an object that we cannot copy. */
function isRepeatable(body: unknown): boolean {
  if (Object(body) !== body || ArrayBuffer.isView(body)) return true
  // The form-data package has FormData's tag, but is a stream.
  const isStream = 'pipe' in Object(body)
  return !isStream && /^(Blob|File|ArrayBuffer|FormData|URLSearchParams)$/.test(tagOf(body))
}

/** A copy of a repeatable body that later changes do not reach. */
function copyBody(body: unknown): unknown {
  if (ArrayBuffer.isView(body)) {
    return new Uint8Array(body.buffer, body.byteOffset, body.byteLength).slice()
  }
  if (tagOf(body) === 'ArrayBuffer') return (body as ArrayBuffer).slice(0)
  if (!('append' in Object(body))) return body
  const copy = new (classOf(body as FormData))()
  for (const [name, value] of body as FormData) copy.append(name, value)
  return copy
}

function copyInit(init: RequestInit | undefined): RequestInit | undefined {
  if (!init) return init
  const copy: Fields = {}
  // fetch reads inherited members too, as when a Request is passed as `init`.
  for (let holder: object | null = init; holder; holder = Reflect.getPrototypeOf(holder)) {
    for (const key of Reflect.ownKeys(holder)) {
      if (!(key in Object.prototype)) copy[key] = (init as Fields)[key]
    }
  }
  const { headers, body } = init
  if (headers) copy.headers = Symbol.iterator in headers ? new Headers(headers) : { ...headers }
  if (body && isRepeatable(body)) copy.body = copyBody(body)
  return copy
}

/** A clone to read the body from later. It throws for a stream, which it would have to hold whole. */
function spareOf(request: Request): Request {
  if ('pipe' in Object(request.body)) throw new TypeError('The body may be a stream')
  const probe = request.clone()
  try {
    // The standard has no other way to ask: this mode refuses a streamed body.
    discard(new (classOf(request))(probe, { mode: 'no-cors', method: 'POST' }))
  } finally {
    discard(probe)
  }
  return request.clone()
}

/** Rebuilds a Request from the original, since a clone loses its dispatcher on Node 20 and 22. */
function repeatRequest(request: Request, init: RequestInit | undefined): Snapshot['again'] {
  const { method, referrer, referrerPolicy } = request
  const headers = [...request.headers]
  // Firefox's requests have no `body`, so only `null` says that there is none.
  const hasBody = init?.body == null && request.body !== null && !/^(GET|HEAD)$/.test(method)
  let spare: Request | undefined
  try {
    spare = hasBody ? spareOf(request) : undefined
  } catch {
    return undefined
  }
  let bytes: Promise<ArrayBuffer> | undefined
  return async () => {
    // With a body of its own, the new Request does not need the original's, which is used up.
    const body = spare ? await (bytes ??= spare.arrayBuffer()) : request.body && new Uint8Array()
    // The constructor resets the referrer unless it is restated.
    const parts = { headers, body, referrer, referrerPolicy }
    return [new (classOf(request))(request, parts), copyInit(init)]
  }
}

const pageUrl = (): string | undefined =>
  (Object(Reflect.get(globalThis, 'document')) as { baseURI?: string }).baseURI

function repeatUrl(url: string, asUrl: boolean, init: RequestInit | undefined): Snapshot['again'] {
  // A page may navigate during the wait, which would move a relative URL.
  const base = pageUrl()
  return () =>
    Promise.resolve([asUrl || base !== pageUrl() ? new URL(url, base) : url, copyInit(init)])
}

/** Takes fetch's arguments as they are now, as fetch itself does. */
export function snapshot(input: unknown, given: RequestInit | undefined): Snapshot {
  const init = copyInit(given)
  const request = 'clone' in Object(input) ? (input as Request) : undefined
  const { method = request?.method ?? 'GET', signal = request?.signal, body } = init ?? {}
  const isUrl = tagOf(input) === 'URL'
  const again = request ? repeatRequest(request, init) : repeatUrl(String(input), isUrl, init)
  return {
    method,
    signal,
    first: [isUrl ? new URL(String(input)) : input, copyInit(init)],
    again: isRepeatable(body) ? again : undefined,
  }
}
