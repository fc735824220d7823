import type { Translator } from '../../types/boundary.js'
import { POSTGRES } from './postgres-table.js'
import { translatorFor } from './translator.js'

/**
 * Translates PostgreSQL's errors, from any driver and under any wrapper.
 *
 * @example
 * fastify.register(errorPlugin, { translators: [postgres] })
 */
export const postgres: Translator = translatorFor({ postgres: POSTGRES })
