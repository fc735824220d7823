import { busy, conflict, lost, timeout, wrong, type Table } from './translator.js'

/** By the server's number, then by the driver's class. */
export const MONGODB: Table = {
  rows: [
    [/^1100[01]$/, conflict],
    // lock timeout, write conflict, aborted transaction, no primary or a new one
    [/^(?:24|112|251|189|10107|11602|1343[56])$/, busy],
    [/^(?:50|89|262|Mongo(?:Network|Operation)TimeoutError)$/, timeout],
    // host unreachable, shutdown, socket
    [/^(?:6|7|91|9001|11600)$/, lost],
    [
      /^Mongo(?:Network|ServerSelection|NotConnected|WaitQueueTimeout|PoolCleared|\w+Closed)Error$/,
      lost,
    ],
    // bad value, parse, unauthorised, type, credentials, immutable field, document validation
    [
      /^(?:2|9|13|14|18|66|121|8000|Mongo(?:InvalidArgument|Parse|MissingCredentials)Error)$/,
      wrong,
    ],
  ],
  ports: [27017],
}
