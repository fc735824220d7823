import fc from 'fast-check'
import t from 'tap'
import { Cleaner } from '../../lib/redact/cleaner.js'
import { compilePolicy } from '../../lib/policy/policy.js'
import { Notes } from '../../lib/values/notes.js'
import { fit } from '../../lib/values/text.js'

const scrub = (text, limit, secrets = []) =>
  new Cleaner(compilePolicy({ secrets }), new Notes(), undefined).text(text, limit)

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
    ['{"url":"/pay?id=7","reason":"late"}', '{"url":"/pay?[Redacted]","reason":"late"}'],
    ['["/a?x=1","/b?y=2"]', '["/a?[Redacted]","/b?[Redacted]"]'],
    ['"{\\"u\\":\\"/a?x=1\\",\\"n\\":1}"', '"{\\"u\\":\\"/a?[Redacted]\\",\\"n\\":1}"'],
    ['/a?f={"a":"b"}&key=k', '/a?[Redacted]'],
    ['/a?q=",x&key=k', '/a?[Redacted]'],
    ['/a?next=/b?key=k', '/a?[Redacted]'],
    ['/a??key', '/a?[Redacted]'],
    ['https://h/T0/B0/Xk3jQ9zLw2PqRs8TvUb1YcNd: 500', 'https://h/T0/B0/[Redacted] 500'],
    ['sent Bearer ey.J-9 twice', 'sent Bearer [Redacted] twice'],
  ]
  for (const [text, expected] of cases) t.equal(scrub(text, 2048), expected)
})

t.test('scrub leaves other text alone', async (t) => {
  const texts = [
    'Why? Because.',
    'yes/no?',
    'a?.b',
    'https://h/order-confirmation-emails/getCustomerAccountById/v1.2',
    'https://h/orders/0b7c5a1e-4d52-4f0c-9a6b-2f3e8d1c7a90',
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

t.test('secrets are blanked where they overlap, and where the cut runs through one', async (t) => {
  t.equal(scrub('x abcdefghi y', 99, ['abcdef', 'defghi']), 'x [Redacted] y')
  const long = 'k3y'.repeat(40)
  t.equal(scrub(`got ${long.slice(0, 50)}...`, 99, [long]), 'got [Redacted]...')
  for (let limit = 4; limit < 40; limit++) {
    t.notMatch(scrub(`tried hunter2 and ${long}`, limit, ['hunter2', long]), /hu|k/)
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
