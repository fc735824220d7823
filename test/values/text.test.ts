import fc from 'fast-check'
import t from 'tap'
import { scrub } from '../../lib/values/scrub.js'
import { fit } from '../../lib/values/text.js'

t.test('scrub blanks credentials and queries', async (t) => {
  const cases = [
    ['redis://:pw@cache:6379', 'redis://[Redacted]@cache:6379'],
    ['https://token@git.example/x', 'https://[Redacted]@git.example/x'],
    ['amqp://u:p@ss@mq/v', 'amqp://[Redacted]@mq/v'],
    ['pg://u:a/b?c@db/x?ssl=1', 'pg://[Redacted]@db/x?[Redacted]'],
    ['[GET] "http://h/x?k=v": 401', '[GET] "http://h/x?[Redacted]": 401'],
    ['http://h?mail=a@b.c&k=v', 'http://h?[Redacted]'],
    ["'/a?bare' failed", "'/a?[Redacted]' failed"],
    ['page?k=v', 'page?[Redacted]'],
    ['at f (file:///a.js?v=1:10:5)', 'at f (file:///a.js?[Redacted]:10:5)'],
    ['sent Bearer ey.J-9 twice', 'sent Bearer [Redacted] twice'],
  ]
  for (const [text, expected] of cases) t.equal(scrub(text, 2048), expected)
})

t.test('scrub leaves other text alone', async (t) => {
  const texts = [
    'Why? Because.',
    'yes/no?',
    'a?.b',
    'ann@example.com',
    'Bearer token is missing',
    'http://h:8080/@scope/pkg',
    'at file:///app/node_modules/@fastify/x.js:1:2',
  ]
  for (const text of texts) t.equal(scrub(text, 2048), text)
})

t.test('a cut never leaves half a password, and blanking never passes the limit', async (t) => {
  for (let limit = 8; limit < 48; limit++) {
    t.notMatch(scrub('go to pg://user:hunter2hunter2@db/main now', limit), /hu/)
  }
  t.ok(scrub('/?a '.repeat(100), 400).length <= 400)
})

t.test('text made to backtrack comes out bounded, since patterns see only what fits', async (t) => {
  for (const unit of ['://', '://a:', '?', '/?"', ':1', 'Bearer ', 'a']) {
    t.ok(scrub(`${unit.repeat(1e6)}@?`, 2048).length <= 2048, unit)
  }
})

t.test('fit keeps any text within its bytes of JSON', async (t) => {
  const property = fc.property(
    fc.string({ unit: 'binary', maxLength: 200 }),
    fc.integer({ min: 3, max: 300 }),
    (text, limit) => {
      const fitted = fit(text, limit)
      return (
        Buffer.byteLength(JSON.stringify(fitted)) - 2 <= limit &&
        fitted.isWellFormed() &&
        text.startsWith(fitted.replace(/…$/, ''))
      )
    },
  )
  t.doesNotThrow(() => fc.assert(property, { seed: 1 }))
})
