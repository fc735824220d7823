import type { FastifyPluginAsync } from 'fastify'
import fp from 'fastify-plugin'
import { checkFields, type Check } from '../checks/check.js'
import { prefers, varyWith } from '../http/accept.js'
import { policyFor } from '../http/page-policy.js'
import { ownOptions } from '../http/plugin-options.js'
import { setupOf } from '../http/setup.js'
import { renderCatalog } from './catalog-html.js'

export interface CatalogPageOptions {
  /** The page's path. The JSON is at `<prefix>.json`. Default: `/errors`. */
  prefix?: string
}

const PREFIX: Check = [
  'a path such as /errors',
  (value) => typeof value === 'string' && /^(?:\/[\w.~-]+)+\/?$/.test(value),
]

// eslint-disable-next-line @typescript-eslint/require-await -- so that a throw fails start-up cleanly
const plugin: FastifyPluginAsync<CatalogPageOptions> = async (fastify, options) => {
  // `docsUrl` belongs to the error plugin, and would do nothing here.
  checkFields('catalogPage', ownOptions(options, ['prefix', 'docsUrl'], fastify.log), {
    prefix: PREFIX,
  })
  const path = (options.prefix ?? '/errors').replace(/\/$/, '')
  // Relative, so that it holds behind a proxy that adds to the path.
  const jsonHref = `.${path.slice(path.lastIndexOf('/'))}.json`
  // `hide` keeps the routes out of @fastify/swagger's document.
  const hidden: object = { schema: { hide: true } }
  let page: string | undefined
  let json: string | undefined
  const catalogJson = (): string => (json ??= JSON.stringify(fastify.errorCatalog()))

  fastify.get(`${path}.json`, hidden, (_request, reply) =>
    reply.type('application/json').send(catalogJson()),
  )
  fastify.get(path, hidden, (request, reply) => {
    reply.header('vary', varyWith(reply.getHeader('vary'), ['accept']))
    if (prefers(request.headers.accept, 'application/json', ['text/html'])) {
      return reply.type('application/json').send(catalogJson())
    }
    page ??= renderCatalog(fastify.errorCatalog(), setupOf(fastify), jsonHref)
    return reply
      .header(
        'content-security-policy',
        policyFor(page, reply.getHeader('content-security-policy')),
      )
      .type('text/html; charset=utf-8')
      .send(page)
  })
}

/**
 * Serves the app's error catalog as one HTML page, with an anchor per code, and as JSON.
 *
 * @example
 * await fastify.register(catalogPage, { prefix: '/errors' })
 */
export const catalogPage = fp(plugin, {
  name: 'fastify-error-boundary-catalog-page',
  fastify: '5.x',
  dependencies: ['fastify-error-boundary'],
})
