import type { Translator } from '../../types/boundary.js'
import { YIELDS } from '../recognise/recognise.js'
import { MONGODB } from './mongodb-table.js'
import { MYSQL } from './mysql-table.js'
import { ORM } from './orm-table.js'
import { POSTGRES } from './postgres-table.js'
import { REDIS } from './redis-table.js'
import { SQLITE } from './sqlite-table.js'
import { translatorFor, wrong } from './translator.js'

// Unsupported, bad data, other constraints, credentials, no such database, bad SQL, RAISE.
// `postgres` passes these on to the next translator.
const WRONG_IN_POSTGRES = /^(?:0A|2[1-38]|3[DF]|4[24]|54|P0)[\dA-Z]{3}$/

/**
 * Translates the errors of PostgreSQL, MySQL, MariaDB, SQLite, MongoDB and Redis, from any driver
 * and under any ORM.
 *
 * @example
 * fastify.register(errorPlugin, { translators: [database] })
 */
export const database: Translator = Object.assign(
  translatorFor({
    postgres: { ...POSTGRES, rows: [...POSTGRES.rows, [WRONG_IN_POSTGRES, wrong]] },
    mysql: MYSQL,
    sqlite: SQLITE,
    mongodb: MONGODB,
    redis: REDIS,
    orm: ORM,
  }),
  { [YIELDS]: true },
)
