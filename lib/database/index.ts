import type { Translator } from '../../types/boundary.js'
import { ENGINES } from '../stores/drivers.js'
import { storeTranslator } from './translator.js'

/**
 * Translates the errors of PostgreSQL, MySQL, MariaDB, SQLite, MongoDB and Redis, from any driver
 * and under any ORM.
 *
 * @example
 * fastify.register(errorPlugin, { translators: [database] })
 */
export const database: Translator = storeTranslator({
  engines: ENGINES,
  answers: () => true,
  heedsReplyStatus: true,
})
