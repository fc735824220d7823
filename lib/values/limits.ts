const KB = 1024

/** Past these a value is cut or left out, and the log says so. Sizes are bytes of JSON. */
export const LIMITS = {
  message: 2 * KB,
  /** Characters of a text that a family reads. It is more than is logged, so a secret is seen whole. */
  excerpt: 4 * KB,
  details: 64 * KB,
  logRecord: 64 * KB,
  headers: 8 * KB,
  path: KB,
  key: 256,
  issues: 50,
  issuesLogged: 5,
  causes: 8,
  depth: 32,
  /** Members of `details` that are looked at to choose a union's variant. */
  members: 100_000,
} as const
