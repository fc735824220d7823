import { anyOf } from '../values/text.js'
import type { Kinds } from './engine.js'

/** The states that a pooler borrows for all that it has to say: protocol violation, and internal error. */
export const BORROWED_STATE = /^(?:08P01|XX000)$/

/**
 * By their words: PgBouncer's, and PostgreSQL's at login, which it passes on without their state.
 * Refusals come first, since PgBouncer quotes one when it says that login has been failing.
 */
export const POOLER_WORDS: Kinds = [
  [
    'rejected',
    anyOf(
      /auth(?:entication)? failed|login rejected|server login failed|no pg_hba\.conf entry/,
      /no such (?:database|user)|(?:database|role) "[^"]*" does not exist|permission denied/,
      /^(?:unsupported |(?:SSL|TLS [a-z ]+) required|not allowed|transaction blocks not allowed)/,
    ),
  ],
  ['timeout', /^(?:query[ _]|transaction )timeout/],
  [
    'lost',
    anyOf(
      // It is full, or the server is.
      /^(?:no more connections allowed|client connections exceeded|query_wait_timeout)/,
      /^(?:bouncer resources exhaustion|out of memory|no memory for )/,
      /^(?:sorry, too many clients|too many connections for|remaining connection slots)/,
      // The server is down, or the link to it was cut.
      /^(?:client_login_timeout|server login has been failing|pgbouncer cannot connect)/,
      /^(?:server conn(?: crashed|ection closed)|the database system is )/,
      // An operator or a timer ended the session.
      /^(?:(?:server|pooler is) shutting down|admin forced disconnect|database removed)/,
      /^(?:database "[^"]*" is disabled|database does not allow connections)/,
      /^(?:client_idle_timeout|idle transaction timeout|suspend_timeout)/,
    ),
  ],
]
