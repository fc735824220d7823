import type { Translator } from '../../types/boundary.js'
import { postgres as engine } from '../stores/postgres.js'
import { storeTranslator } from './translator.js'

/**
 * Translates PostgreSQL's errors, from any driver and under any wrapper.
 *
 * @example
 * fastify.register(errorPlugin, { translators: [postgres] })
 */
export const postgres: Translator = storeTranslator({
  engines: [engine],
  answers: ({ engine, kind }) =>
    (engine === 'postgres' || engine === 'knex') && kind !== 'rejected',
  heedsReplyStatus: false,
})
