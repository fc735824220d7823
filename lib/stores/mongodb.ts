import { readText } from '../values/read.js'
import type { Engine } from './engine.js'
import { withoutBareValues } from './text.js'

const DUPLICATE = /^E11000 duplicate key error collection: (\S+) index: (\S+)/

export const mongodb: Engine = {
  name: 'mongodb',
  read({ error, type, code, text }) {
    if (!/^Mongo(?!ose)\w*Error$/.test(type)) return undefined
    const [duplicate, table, constraint] = DUPLICATE.exec(text) ?? []
    const reason = readText(error, 'codeName')
    return {
      codes: [code, reason],
      logged: duplicate ?? withoutBareValues(text).replace(/[{[].*/s, '?'),
      fields: { table, constraint, reason },
      wasRefused: duplicate !== undefined,
    }
  },
  kinds: [
    ['conflict', /^1100[01]$/],
    // lock timeout, write conflict, aborted transaction, no primary or a new one
    ['busy', /^(?:24|112|251|189|10107|11602|1343[56])$/],
    ['timeout', /^(?:50|89|262|Mongo(?:Network|Operation)TimeoutError)$/],
    // host unreachable, shutdown, socket
    ['lost', /^(?:6|7|91|9001|11600)$/],
    [
      'lost',
      /^Mongo(?:Network|ServerSelection|NotConnected|WaitQueueTimeout|PoolCleared|\w+Closed)Error$/,
    ],
    // a lost cursor, stale shards, replication that lags, an interruption, throttling
    ['transient', /^(?:43|6[34]|13[34]|150|202|246|11601|13388|16500)$/],
    // bad value, parse, unauthorised, type, credentials, immutable field, document validation
    [
      'rejected',
      /^(?:2|9|13|14|18|66|121|8000|Mongo(?:InvalidArgument|Parse|MissingCredentials)Error)$/,
    ],
  ],
  ports: [27017],
}
