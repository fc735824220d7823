import { busy, wrong, type Table } from './translator.js'

/** By the first word of the reply, which is the protocol's code. */
export const REDIS: Table = {
  rows: [
    [/^(?:BUSY|LOADING|READONLY|TRYAGAIN|MASTERDOWN|CLUSTERDOWN|NOREPLICAS|OOM|MISCONF)$/, busy],
    [/^(?:ERR|WRONGTYPE|NOAUTH|WRONGPASS|NOPERM|NOSCRIPT|EXECABORT|CROSSSLOT)$/, wrong],
  ],
  ports: [6379],
  packages: ['ioredis'],
}
