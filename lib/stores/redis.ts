import { read, readList, readText } from '../values/read.js'
import type { Engine } from './engine.js'

const REPLIES = ['ReplyError', 'SimpleError', 'BlobError', 'ErrorReply', 'MultiErrorReply']
// The protocol's code and plain words, up to the first thing that could be a key or a value.
const WORDS = /^([A-Z]{3,16})(?: [A-Za-z][a-z']{0,19}[,.]?(?= |$)){0,24}/
// These tell of the server's state and quote no key, so their acronyms and colons are words too.
const STATE = /^(?:BUSY|LOADING|READONLY|TRYAGAIN|MASTERDOWN|CLUSTERDOWN|NOREPLICAS|OOM|MISCONF)\b/
const STATE_WORDS = /^([A-Z]+)(?: (?:[A-Za-z][a-z']{0,19}|[A-Z]{2,8})[,.:]?(?= |$)){0,24}/
// node-redis has only these names. undici uses the first too, with a code.
const LOST =
  /^(?:ClientClosed|ClientOffline|SocketClosedUnexpectedly|ReconnectStrategy|DisconnectsClient|RootNodesUnavailable)Error$/

export const redis: Engine = {
  name: 'redis',
  read({ error, type, code, text, ending }) {
    if (LOST.test(type) && !code?.startsWith('UND_')) return { kind: 'lost', logged: text }
    if (!REPLIES.includes(type)) return undefined
    if (text === 'ERR max number of clients reached') return { kind: 'lost', logged: text }
    const [words = '', prefix] = (STATE.test(text) ? STATE_WORDS : WORDS).exec(text) ?? []
    const command = readText(read(error, 'command'), 'name')
    // An app's own class may have one of these names.
    if (prefix === undefined && command === undefined && read(error, 'statusCode') !== undefined)
      return undefined
    // A script's error is whatever the script says. No other is long enough to be cut.
    const mayBeScripts = text.includes('script') || text !== ending
    const isScripts = prefix === 'ERR' && (mayBeScripts || /^(?:eval|fcall)/i.test(command ?? ''))
    const logged = isScripts ? 'ERR in a script' : words
    // A transaction's error lists those of its commands.
    const isWrapper = prefix === undefined || readList(error, 'previousErrors') !== undefined
    return { codes: [prefix], logged, fields: { command }, isWrapper }
  },
  kinds: [
    ['busy', STATE],
    ['transient', /^(?:MOVED|ASK|IOERR|UNBLOCKED)$/],
    ['rejected', /^(?:ERR|WRONGTYPE|NOAUTH|WRONGPASS|NOPERM|NOSCRIPT|EXECABORT|CROSSSLOT)$/],
  ],
  messages: [
    ['timeout', /^Command timed out$/],
    [
      'lost',
      /^(?:Connection is closed\.|Stream isn't writeable and enableOfflineQueue options is false|Reached the max retries per request limit \(which is \d+\)\. Refer to "maxRetriesPerRequest" option for details\.)$/,
    ],
  ],
  ports: [6379],
  packages: ['ioredis'],
}
