import { fc } from '../../helpers/random.js'

// Every generated value has one of these in it.
const [WORD, NUMBER] = ['zqmark', 987654]
export const MARKERS = new RegExp(`${WORD}|${NUMBER}`)

const PIECES = [
  ...["'", "''", '"', '`', '\\', "\\'", '$$', '?', '%', '{', '}', '(', ')', ', ', ': ', ' ', 'é'],
  ...[' - ', ' - ', ' - ', '\n', '\n - detail: ', '/*', '*/', '--', '#'],
  ...[' or ', ' and ', ' = ', 'select ', ' from ', 'interval ', ' password '],
  ...[' - no such column: ', ' - syntax error', ' - Connection terminated', ' - (conn:'],
  ...[WORD, ` ${WORD} `, `\`${WORD}\``, `"${WORD}"`, ` ${NUMBER} `],
]
const noise = fc.array(fc.constantFrom(...PIECES), { maxLength: 3 }).map((all) => all.join(''))
const text = fc.tuple(noise, noise).map(([before, after]) => before + WORD + after)
const value = fc.oneof({ arbitrary: text, weight: 5 }, fc.constantFrom(NUMBER, -NUMBER))

/** A part of a statement, and a value for each of its `?`. */
const part = (sql, ...values) => fc.tuple(fc.constant(sql), fc.tuple(...values))
const joined = (...parts) =>
  fc.tuple(...parts).map((all) => [
    all
      .map(([sql]) => sql)
      .join(' ')
      .trim(),
    all.flatMap(([, values]) => values),
  ])

/** Knex would take a `?` in the statement's own text for a binding. */
const literal = (quote) => text.map((one) => quote(one.replaceAll('?', '')))
const standard = (one) => `'${one.replaceAll("'", "''")}'`
const LITERALS = {
  PostgreSQL: fc.oneof(
    literal(standard),
    literal((one) => `E'${one.replace(/['\\]/g, '\\$&')}'`),
    literal((one) => `$x$${one}$x$`),
  ),
  MySQL: fc.oneof(
    literal((one) => standard(one.replaceAll('\\', '\\\\'))),
    literal((one) => `"${one.replace(/["\\]/g, '\\$&')}"`),
  ),
  SQLite: literal(standard),
}

const opening = fc.oneof(
  { arbitrary: part(''), weight: 6 },
  part(`/* ${WORD} - it's */`),
  part(`-- ${WORD} - a\n`),
  part('/* ? */', value),
  part('-- ?\n', value),
)

const condition = (engine) =>
  fc.oneof(
    { arbitrary: part('and a = ?', value), weight: 3 },
    part('and ?? = ?', fc.constant('a'), value),
    part('and a in (?, ?)', value, value),
    part('and n - ? > 0', value),
    part('and n - n < ?', value),
    part("and a like '%?%'", value),
    part("and a = '?'", value),
    part("and a = 'why? not'", value),
    part('/* ? */', value),
    part('/* a /* b */ ? */', value),
    part(`/* a /* b */ ${WORD} */`),
    part('-- ?\n', value),
    part(`-- ${WORD}\n`),
    LITERALS[engine].map((one) => [`and a = ${one}`, []]),
  )

const BAD_VALUE = {
  PostgreSQL: 'select cast(cast(? as text) as uuid) from items where n > 0',
  MySQL: 'update items set n = ? where n > 0',
  SQLite: "select json_extract('{}', ?) from items where n > 0",
}

/** Statements that fail, unless a value or a comment has changed what they mean. */
export function statements(engine) {
  const failing = fc.oneof(
    part('select * from missing where n > 0'),
    part('Select * from missing where n > 0'),
    part('selec * from items where n > 0'),
    part('select * from items oder by n'),
    part('select a from items union select a, n from items where n > 0'),
    part('insert into items select 1, ? from items where n > 0', value),
    part(BAD_VALUE[engine], text),
  )
  const conditions = fc.array(condition(engine), { maxLength: 3 })
  return conditions.chain((all) => joined(opening, failing, ...all.map((one) => fc.constant(one))))
}

const password = fc.oneof(fc.constant(WORD), text).map((one) => one.replaceAll('?', ''))
const user = fc.constant('nobody')

/** PostgreSQL takes no parameter here, so people try a name's binding. */
export const passwords = fc.oneof(
  part('alter user ?? with password ??', user, password),
  part('ALTER ROLE ?? ENCRYPTED PASSWORD ?', user, password),
  part('create user ?? identified by ??', user, password),
  part('set password for ?? = ??', user, password),
  part('pragma key = ?? oder', password),
  part(`alter user nobody password ${WORD}`),
)

/** A value that SQLite's driver cannot bind, among others that it can. */
export const unbindable = joined(
  opening,
  part('select ?,', value),
  part(
    '?',
    fc.oneof(
      text.map((note) => ({ note })),
      fc.tuple(text, value),
    ),
  ),
)

const STARTS = [
  ...['Update refused for ', 'delete from ', 'insert into "', 'select `', 'With ', '/* a */ '],
  ...['invalid ', 'duplicate key ', 'no such table: ', 'CHECK constraint failed: ', ''],
]
const ENDS = ['account is frozen', `invalid ${WORD}`, 'FOREIGN KEY constraint failed']

/** What a trigger may raise. */
export const raised = fc
  .tuple(fc.constantFrom(...STARTS), text, fc.oneof(fc.constantFrom(...ENDS), text))
  .map(([start, who, end]) => `${start}${who} - ${end}`)

export { standard as quoted }
