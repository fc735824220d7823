import { isError } from '../values/copy.js'
import { codeOf, isObject, read, typeOf } from '../values/read.js'
import { DRIVERS, uncodedFacts } from './drivers.js'
import type { Engine, Facts, Family, StoreFailure } from '../failure/failure.js'
import { ORMS } from './orms.js'
import { withoutStatement } from './text.js'

const MAX_KEYS = 32
const ALL = [...ORMS, ...DRIVERS]

/** Without a translator, a timeout is still a timeout. */
function withTimeout(facts: Facts, type: string): Facts {
  return type.endsWith('TimeoutError') ? { ...facts, code: 'EXTERNAL_TIMEOUT' } : facts
}

/** A data store's error, or an ORM's. Its status is left to the `database` translator. */
export const store: Family = (link) => {
  for (const recognise of ALL) {
    const facts = recognise(link)
    if (facts) return withTimeout(facts, link.type)
  }
  return undefined
}

/** A driver's error under any key at all, for the wrappers that we have not met. */
export function driverErrorIn(wrapper: unknown): unknown {
  try {
    const keys = isObject(wrapper) ? Object.keys(wrapper).slice(0, MAX_KEYS) : []
    return keys
      .map((key) => read(wrapper, key))
      .filter(isError)
      .find((error) => {
        const text = String(read(error, 'message'))
        return DRIVERS.some((it) => it({ error, type: typeOf(error), code: codeOf(error), text }))
      })
  } catch {
    // A proxy's traps may throw.
    return undefined
  }
}

/** What drivers raise themselves, mostly with no code. Only a whole message counts. */
const OWN_WORDS: readonly (readonly [Engine, StoreFailure, RegExp])[] = [
  ['postgres', 'timeout', /^Query read timeout$/],
  [
    'postgres',
    'lost',
    /^(?:Connection terminated(?: unexpectedly| due to connection timeout)?|timeout exceeded when trying to connect|timeout expired|Client (?:has encountered a connection error|was closed) and is not queryable|Cannot use a pool after calling end on the pool|PGlite is clos(?:ed|ing)|write CONNECT(?:ION_CLOSED|ION_DESTROYED|ION_ENDED|_TIMEOUT) \S+)$/,
  ],
  ['mysql', 'timeout', /^Query inactivity timeout$/],
  [
    'mysql',
    'lost',
    /^(?:Connection lost: The server closed the connection\.|Can't add new command when connection is in closed state|No connections available\.|Queue limit reached\.|Pool is closed\.)$/,
  ],
  ['redis', 'timeout', /^Command timed out$/],
  [
    'redis',
    'lost',
    /^(?:Connection is closed\.|Stream isn't writeable and enableOfflineQueue options is false|Reached the max retries per request limit \(which is \d+\)\. Refer to "maxRetriesPerRequest" option for details\.)$/,
  ],
  ['orm', 'timeout', /^Defined query timeout of \d+ms exceeded when running query\.$/],
  ['orm', 'lost', /^Knex: Timeout acquiring a connection\. The pool is probably full\.[\w .()?]*$/],
]

const ANY_WORDS = new RegExp(OWN_WORDS.map(([, , { source }]) => source).join('|'))

// node-redis has only these names. undici uses the first too, with a code.
const NODE_REDIS_LOST =
  /^(?:ClientClosed|ClientOffline|SocketClosedUnexpectedly|ReconnectStrategy|DisconnectsClient|RootNodesUnavailable)Error$/

export const driverMessage: Family = ({ type, code, text }) => {
  if (NODE_REDIS_LOST.test(type) && !code?.startsWith('UND_'))
    return uncodedFacts('redis', 'lost', text)
  // A sentence such as "Update failed - …" is no statement, and what follows may be input.
  const words = /^[A-Z][a-z]/.test(text) ? text : withoutStatement(text)
  const row = ANY_WORDS.test(words)
    ? OWN_WORDS.find(([, , pattern]) => pattern.test(words))
    : undefined
  return row && withTimeout(uncodedFacts(row[0], row[1], words), type)
}
