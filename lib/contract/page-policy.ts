import { createHash } from 'node:crypto'
import { headerText } from '../http/accept.js'
import { STYLE } from './page-style.js'

const LOADS_SOMETHING = /^[a-z-]+-src(?:-elem|-attr)?(?:\s|$)/i

let own: string | undefined

/**
 * The content security policy of our pages: nothing loads but their style. The rest of the app's
 * policy, such as `frame-ancestors`, stays.
 */
export function pagePolicy(existing: unknown): string {
  own ??= `default-src 'none'; style-src 'sha256-${createHash('sha256').update(STYLE).digest('base64')}'`
  // A comma parts one policy from the next, and each has to allow the style.
  const policies = headerText(existing).split(',')
  const kept = (policy: string): string[] =>
    policy
      .split(';')
      .map((directive) => directive.trim())
      .filter((directive) => directive !== '' && !LOADS_SOMETHING.test(directive))
  return policies.map((policy) => [own, ...kept(policy)].join('; ')).join(', ')
}
