import { readFileSync } from 'node:fs'
import { Type } from '@sinclair/typebox'
import t from 'tap'
import { defineErrors } from '../../index.js'
import { breakingChanges } from '../../lib/contract/index.js'
import { build } from '../helpers/app.js'
import { errors } from '../helpers/catalog.js'

const catalogWith = async (t, options) => (await build(t, options)).app.errorCatalog()

t.test('our own released codes still stand', async (t) => {
  const released = JSON.parse(readFileSync('test/contract/released-codes.json', 'utf8'))
  t.ok(released.errors.length > 40)
  t.same(breakingChanges(released, await catalogWith(t)), [])
})

t.test("a catalog of version 1 with an app's own codes opens whole", async (t) => {
  const stored = JSON.parse(readFileSync('test/contract/catalog-v1.json', 'utf8'))
  const current = await catalogWith(t, { errors })
  const own = (catalog) => catalog.errors.filter(({ builtIn }) => !builtIn)
  t.strictSame(breakingChanges(stored, current), [])
  t.strictSame(own(stored), own(current))
  t.equal(breakingChanges(stored, await catalogWith(t)).length, 3)
})

t.test('errorCatalog is plain JSON of the effective codes, sorted', async (t) => {
  const catalog = await catalogWith(t, {
    errors,
    statusMap: { ENOENT: 'GONE', E1: 409, GONE: 404 },
    messages: { E1: 'One.' },
    retryableCodes: ['E1'],
  })
  const codes = catalog.errors.map(({ code }) => code)
  const entry = (code) => catalog.errors[codes.indexOf(code)]
  t.equal(catalog.version, 1)
  t.strictSame(JSON.parse(JSON.stringify(catalog)), catalog)
  t.same(codes, codes.toSorted())
  t.strictSame(entry('E1'), {
    code: 'E1',
    statusCode: 409,
    message: 'One.',
    retryable: true,
    retryAfter: 1,
    builtIn: false,
  })
  t.has(entry('INSUFFICIENT_BALANCE'), {
    description: 'Top up first.',
    details: { required: ['missing'] },
  })
  t.has(entry('BAD_GATEWAY'), { retryable: 'idempotent', builtIn: true })
  t.same(
    [entry('GONE').statusCode, entry('ENOENT'), entry('INVARIANT_VIOLATION')],
    [404, undefined, undefined],
  )
})

t.test(
  'removed codes, statuses and retryability break; additions and wording do not',
  async (t) => {
    const before = await catalogWith(t, { errors })
    const after = await catalogWith(t, {
      errors,
      statusMap: { RESOURCE_NOT_FOUND: 'NOT_FOUND', INSUFFICIENT_BALANCE: 409 },
      retryableCodes: { LEDGER_BUSY: false },
    })
    t.match(breakingChanges(before, after), {
      length: 3,
      0: {
        code: 'INSUFFICIENT_BALANCE',
        kind: 'statusCode',
        message: /from 402 to 409\. Restore it/,
      },
      1: { code: 'LEDGER_BUSY', kind: 'retryable', message: /from true to false/ },
      2: { code: 'RESOURCE_NOT_FOUND', kind: 'removed' },
    })
    t.same(
      breakingChanges(
        await catalogWith(t),
        await catalogWith(t, { errors, messages: { GONE: 'New.' }, retryAfter: 9 }),
      ),
      [],
    )
  },
)

t.test('details that lose or retype a field break', async (t) => {
  const { Object: Obj, String: Str, Number: Num, Literal, Union } = Type
  const tree = (id) => Type.Recursive((self) => Obj({ id, children: Type.Array(self) }))
  const cases = [
    [Obj({ a: Str() }), undefined, 'details were removed'],
    [Obj({ a: Str() }), Obj({}), 'details.a was removed'],
    [
      Obj({ a: Obj({ b: Str() }) }),
      Obj({ a: Obj({ b: Num() }) }),
      'details.a.b changed from string to number',
    ],
    [Obj({ a: Str() }), Obj({ a: Type.Optional(Str()) }), 'details.a is no longer always sent'],
    [
      Obj({ a: Str() }),
      Obj({ a: Union([Str(), Type.Null()]) }),
      'details.a changed from string to null or string',
    ],
    [Type.Array(Obj({ a: Str() })), Type.Array(Obj({})), 'details[].a was removed'],
    [Type.Tuple([Str(), Str()]), Type.Tuple([Str()]), 'details[1] was removed'],
    [
      Type.Record(Str(), Str()),
      Obj({}, { additionalProperties: Num() }),
      'details.* changed from string to number',
    ],
    [Union([Literal('a'), Literal('b')]), Literal('a'), 'details can no longer be "b"'],
    [Union([Obj({ a: Str() }), Obj({ b: Str() })]), Obj({ a: Str() }), 'details.b was removed'],
    [tree(Str()), tree(Num()), 'details.id changed from string to number'],
    [
      Union([Literal(1), Literal(2), Type.Null()]),
      Union([Literal(1), Type.Null()]),
      'details can no longer be 2',
    ],
    [
      Obj({ a: Str() }),
      Union([Obj({ a: Str() }), Obj({ b: Str() })]),
      'details.a is no longer always sent',
    ],
    [
      tree(Str()),
      Obj({ id: Str(), children: Type.Array(Str()) }),
      'details.children[] changed from object to string',
    ],
    [
      Obj({ a: Type.Ref('User') }),
      Obj({ a: Type.Ref('Team') }),
      'details.a changed from $ref User to $ref Team',
    ],
    [Type.Integer(), Num(), 'details changed from integer to number'],
    [{ enum: ['a', 'b'] }, { enum: ['a'] }, 'details can no longer be "b"'],
    [
      { type: 'array', prefixItems: [Str()] },
      { type: 'array', prefixItems: [Num()] },
      'details[0] changed from string to number',
    ],
    [Num(), Type.Integer()],
    [Union([Str(), Type.Null()]), Str()],
    [Union([Literal('a'), Type.Null()]), Literal('a')],
    [
      Union([Obj({ a: Str() }), Type.Null()]),
      Type.Intersect([Obj({ a: Str() }), Obj({ b: Str() })]),
    ],
    [Obj({ a: Type.Ref('User') }), Obj({ a: Type.Ref('User') })],
    [tree(Str()), tree(Str())],
    [undefined, Obj({ a: Str() })],
    [{ properties: { a: Type.Any() } }, Obj({ a: Str({ description: 'New.' }), b: Str() })],
    [Literal('a'), Union([Literal('b'), Literal('a')])],
  ]
  const snapshot = (details) =>
    catalogWith(t, { errors: defineErrors({ X: { statusCode: 400, message: 'm', details } }) })
  for (const [before, after, expected] of cases) {
    const changes = breakingChanges(await snapshot(before), await snapshot(after))
    t.same(
      changes.map(({ message }) => message.split('. Restore')[0]),
      expected ? [`X: ${expected}`] : [],
    )
  }
})

t.test('a malformed snapshot gets a clear error', async (t) => {
  const good = await catalogWith(t)
  const entry = good.errors[0]
  const holding = (...errors) => ({ version: 1, errors })
  const cases = [
    [
      JSON.stringify(good),
      /before must be the result of errorCatalog\(\), or its JSON once parsed/,
    ],
    [{ ...good, version: 2 }, /before\.version must be 1.*got 2/],
    [{ version: 1 }, /before\.errors must be an array/],
    [holding(null), /before\.errors\[0\]\.code must be/],
    [holding({ ...entry, statusCode: '404' }), /errors\[0\]\.statusCode must be/],
    [holding({ ...entry, retryable: undefined }), /errors\[0\]\.retryable must be/],
    [holding({ ...entry, details: 1 }), /errors\[0\]\.details must be/],
    [holding({ ...entry, details: { anyOf: 1 } }), /details of BAD_GATEWAY are not a JSON Schema/],
    [holding(entry, entry), /before lists BAD_GATEWAY twice/],
  ]
  const after = holding({ ...entry, details: {} })
  for (const [snapshot, message] of cases) t.throws(() => breakingChanges(snapshot, after), message)
  t.throws(() => breakingChanges(good, undefined), /after must be/)
})
