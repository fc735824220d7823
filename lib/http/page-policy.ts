import { headerText } from './accept.js'

const STYLE_HASH = /<meta name="error-page-style" content="(sha256-[\w+/=]{44})">/
const LOADS_SOMETHING = /^[a-z-]+-src(?:-elem|-attr)?(?:\s|$)/i

/**
 * The content security policy of one of our pages, which names the hash of its style. Nothing else
 * may load. The rest of the app's policy, such as `frame-ancestors`, stays.
 */
export function policyFor(page: string, existing: unknown): string | undefined {
  const hash = STYLE_HASH.exec(page)?.[1]
  if (hash === undefined) return undefined
  const own = `default-src 'none'; style-src '${hash}'`
  const kept = (policy: string): string[] =>
    policy
      .split(';')
      .map((directive) => directive.trim())
      .filter((directive) => directive !== '' && !LOADS_SOMETHING.test(directive))
  // A comma parts one policy from the next, and each has to allow the style.
  const policies = headerText(existing).split(',')
  return policies.map((policy) => [own, ...kept(policy)].join('; ')).join(', ')
}
