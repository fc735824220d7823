import { LIMITS } from '../values/limits.js'

/** What Knex puts between a statement and the driver's words. It is also a minus sign. */
export const DASH = ' - '

/** `data` is what may be a name or a part of a value, such as `"a@b.c"` or the brace of JSON. */
type Kind = 'dash' | 'word' | 'sign' | 'number' | 'string' | 'name' | 'comment' | 'data'

export interface Token {
  kind: Kind
  start: number
  end: number
}

/** How each kind of token starts. The first that matches wins. */
const OPENERS: readonly (readonly [Kind, RegExp])[] = [
  ['dash', /^ - /],
  ['string', /^[EXNB]?'/],
  ['name', /^["`]/],
  ['comment', /^(?:--|\/\*)/],
  ['number', /^\d[\w.]*/],
  // A word that touches a quote may be a value's end: Knex writes `like '%?%'` as `like '%'ann'%'`.
  ['word', /^(?:[A-Za-z_][\w$]*(?![\w$'])|\$\d+)/],
  // SQL has no space after a colon, and a driver puts a value there.
  ['sign', /^(?!: |\*\/)[\s(),.;:*=<>!+/%|&~^@?-]/],
  ['data', /^[[\]{}]/],
]
const CLOSERS: Record<string, string> = { '--': '\n', '/*': '*/' }
const PLAIN_NAME = /^.[\w$. ]+.$/

/** Whether every dialect ends this string, name or comment here, whatever Knex has put in it. */
function isSure(text: string, { kind, start, end }: Token, isLeading: boolean): boolean {
  // In `'a\'` the backslash may escape the quote. In `"'` the driver may be quoting an open string.
  if (kind === 'string') return !'\\"'.includes(text.charAt(end - 2))
  const inside = text.slice(start + 1, end - 1)
  // Knex fills in a `?` wherever it stands: `/* ? */` may become `/* 'a */ b' */`.
  if (kind === 'name') return !inside.includes("'") && !inside.endsWith('\\')
  const mayHoldValue = inside.includes('{') || (inside.includes("'") && text.includes("'", end))
  // Only PostgreSQL nests comments. A last comment may run on over Knex's dash.
  return !mayHoldValue && !inside.includes('/*') && (isLeading || !inside.includes(DASH))
}

function tokenAt(text: string, start: number, isLeading: boolean): Token | undefined {
  const rest = text.slice(start, start + LIMITS.excerpt)
  for (const [kind, pattern] of OPENERS) {
    const opener = pattern.exec(rest)?.[0]
    if (opener === undefined) continue
    const token: Token = { kind, start, end: start + opener.length }
    if (kind !== 'string' && kind !== 'name' && kind !== 'comment') return token
    const closer = CLOSERS[opener] ?? opener.slice(-1)
    const at = text.indexOf(closer, token.end)
    token.end = at + closer.length
    if (at === -1 || !isSure(text, token, isLeading)) return undefined
    const isData = kind === 'name' && !PLAIN_NAME.test(rest.slice(0, token.end - start))
    return isData ? { ...token, kind: 'data' } : token
  }
  return undefined
}

/** Reading a megabyte of small tokens would hold the event loop for half a second. */
const MAX_TOKENS = 4096

/** The tokens of a statement, up to the first whose end is in doubt. `'o''b'` is two strings. */
export function tokensOf(text: string): Token[] {
  const tokens: Token[] = []
  let isLeading = true
  let token = tokenAt(text, 0, isLeading)
  while (token && tokens.length < MAX_TOKENS) {
    tokens.push(token)
    isLeading &&= token.kind === 'comment' || text.charAt(token.start) <= ' '
    token = tokenAt(text, token.end, isLeading)
  }
  return tokens
}
