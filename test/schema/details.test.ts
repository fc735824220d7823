import { Type } from '@sinclair/typebox'
import t from 'tap'
import { createBoundary, defineErrors, httpErrors } from '../../index.js'
import { capture, SECRET, withThrowing } from '../helpers/app.js'

function sent(details, schema) {
  const { lines, logger } = capture()
  const errors = defineErrors({ X: { statusCode: 400, message: 'm', details: schema } })
  const result = createBoundary({ logger }).report(errors.x({ details }))
  return { details: result.details, notes: lines[0].notes?.join(), level: lines[0].level }
}

const { Object: Obj, String: Str, Literal } = Type
const A = Obj({ a: Str() })
const extra = { a: 'a', hidden: SECRET }

t.test('undeclared properties are dropped, whatever the shape of the schema', async (t) => {
  const kinds = Type.Union([
    Obj({ kind: Literal('a'), a: Str() }),
    Obj({ kind: Literal('b'), hidden: Str() }),
  ])
  const tree = Type.Recursive((self) => Obj({ a: Str(), children: Type.Array(self) }))
  const module = Type.Module({ A, B: Obj({ inner: Type.Ref('A') }) })
  const cases = [
    [A, extra, { a: 'a' }],
    [Obj({ inner: A }), { inner: extra }, { inner: { a: 'a' } }],
    [Type.Array(A), [extra], [{ a: 'a' }]],
    [Type.Tuple([A]), [extra, extra], [{ a: 'a' }, null]],
    [Type.Record(Str(), A), { k: extra }, { k: { a: 'a' } }],
    [Type.Record(Type.Number(), Str()), { 1: 'a', hidden: SECRET }, { 1: 'a' }],
    [kinds, { kind: 'a', ...extra }, { kind: 'a', a: 'a' }],
    [Type.Union([Type.Null(), A]), extra, { a: 'a' }],
    [
      { oneOf: [{ properties: { k: { enum: [1] }, o: { const: 2 }, a: {} } }] },
      { k: 1, ...extra },
      { k: 1, a: 'a' },
    ],
    [Type.Intersect([A, Obj({ b: Str() })]), { ...extra, b: 'b' }, { a: 'a', b: 'b' }],
    [
      { properties: { b: {} }, allOf: [A] },
      { ...extra, b: 'b' },
      { a: 'a', b: 'b' },
    ],
    [
      tree,
      { ...extra, children: [{ ...extra, children: [] }] },
      { a: 'a', children: [{ a: 'a', children: [] }] },
    ],
    [module.Import('B'), { inner: extra }, { inner: { a: 'a' } }],
    [{ $defs: { A }, $ref: '#/$defs/A' }, extra, { a: 'a' }],
    [Obj({}, { additionalProperties: A }), { k: extra }, { k: { a: 'a' } }],
    [Obj({}, { additionalProperties: true }), { k: { b: 1 } }, { k: { b: 1 } }],
    [Obj({ any: Type.Unknown() }), { any: { b: [1] }, hidden: SECRET }, { any: { b: [1] } }],
    [A, { a: 'a', hidden: 'x'.repeat(1e6), constructor: SECRET }, { a: 'a' }],
  ]
  for (const [schema, given, expected] of cases) {
    t.strictSame(sent(Object.freeze(given), schema), {
      details: expected,
      notes: undefined,
      level: 30,
    })
  }
})

t.test(
  'where the schema cannot vouch for a value, it is left out and the log says so',
  async (t) => {
    t.match(sent({ a: extra }, A), { notes: /fails its schema/, level: 40 })
    t.strictSame(sent({ a: extra }, A).details, {})
    t.equal(sent(extra, Type.Ref('Elsewhere')).details, undefined)
    t.match(sent(undefined, A).notes, /details are missing/)
  },
)

t.test('what JSON cannot hold does not cost the rest', async (t) => {
  const cycle = { a: 1 }
  cycle.self = cycle
  const toJSON = () => JSON.parse('')
  const cases = [
    [
      { big: 10n, when: new Date(0), no: undefined, fn() {}, sym: Symbol('s'), nan: NaN },
      { big: '10', when: '1970-01-01T00:00:00.000Z', nan: NaN },
    ],
    [
      { map: new Map([['k', new Set([1])]]), bytes: Buffer.from('abc') },
      { map: { k: [1] }, bytes: '[3 bytes]' },
    ],
    [JSON.parse('{"__proto__":1}'), JSON.parse('{"__proto__":1}')],
    [cycle, { a: 1, self: '[Circular]' }, /has a cycle/],
    [withThrowing({ a: 1 }, 'b'), { a: 1 }, /reading details threw Error: no b/],
    [{ a: 1, b: { toJSON } }, { a: 1 }, /reading details threw SyntaxError/],
    [{ a: 1, error: new Error(SECRET) }, { a: 1 }, /details lost an error/],
  ]
  for (const [given, expected, note] of cases) {
    const { details, notes } = sent(given)
    t.equal(JSON.stringify(details), JSON.stringify(expected))
    t.match(notes ?? 'none', note ?? 'none')
  }
})

t.test('details over 64 KB are left out whole', async (t) => {
  t.equal(sent({ text: 'x'.repeat(65_000) }).details.text.length, 65_000)
  const wide = new Map(Array.from({ length: 20_000 }, (_, index) => [index, index]))
  for (const big of ['x'.repeat(1e7), 'é'.repeat(40_000), Array(1e6).fill(1), wide]) {
    t.strictSame(sent({ big }), {
      details: undefined,
      notes: 'details were left out: over 65536 bytes',
      level: 30,
    })
  }
})

t.test('details keep their schema when the code is answered as another', async (t) => {
  const errors = defineErrors({ X: { statusCode: 400, message: 'm', details: A } })
  const boundary = createBoundary({
    errors,
    statusMap: { X: 'CONFLICT' },
    logger: capture().logger,
  })
  t.strictSame(boundary.report(errors.x({ details: extra })).details, { a: 'a' })
  t.strictSame(boundary.report(httpErrors.validationError()).details, { issues: [] })
})

const role = (...names) => Type.Union(names.map((name) => Literal(name)))

t.test("a union sends only the fields of the value's own variant", async (t) => {
  const guest = Obj({ role: Literal('guest') })
  const staff = (tag) => Type.Union([Obj({ role: tag, email: Str() }), guest])
  const given = { role: 'guest', email: SECRET }
  const tags = [
    role('admin', 'owner'),
    { enum: ['admin', 'owner'] },
    Type.TemplateLiteral('admin${string}'),
    Type.Number(),
    Type.Integer(),
    Str({ minLength: 6 }),
    Str({ maxLength: 4 }),
    Type.Not(Literal('guest')),
    Type.Intersect([Str(), Literal('admin')]),
    Obj({}),
  ]
  for (const tag of tags) t.strictSame(sent(given, staff(tag)).details, { role: 'guest' })
  const admin = { role: 'owner', email: 'e' }
  t.strictSame(sent(admin, staff(tags[0])).details, admin)
  t.strictSame(sent(new Map(Object.entries(given)), staff(tags[0])).details, { role: 'guest' })

  const byDepth = (tag, other) => Type.Union([Obj({ who: tag, email: Str() }), Obj({ who: other })])
  const deep = [
    [Obj({ role: Literal('admin') }), guest, { role: 'guest' }],
    [Type.Array(Type.Number()), Type.Array(Str()), ['a']],
    [Type.Record(Str(), Type.Number()), Type.Record(Str(), Str()), { a: 'a' }],
    [
      Type.Record(Str(), Type.Number()),
      Type.Record(Str(), Str()),
      new Map([['a', 'a']]),
      { a: 'a' },
    ],
    [Type.Number({ minimum: 1 }), Type.Number({ maximum: 0 }), 0],
    [Type.Number({ exclusiveMinimum: 0 }), Type.Number({ exclusiveMaximum: 1 }), 0],
    [Type.Boolean(), { type: 'string', nullable: true }, null],
    [Type.Null(), Type.Date(), new Date(0), new Date(0).toJSON()],
    [Type.Null(), { type: 'array' }, [], []],
  ]
  for (const [tag, other, who, expected = who] of deep) {
    t.strictSame(sent({ who, email: SECRET }, byDepth(tag, other)).details, { who: expected })
  }
})

t.test('a wrong leaf costs nothing, unless it leaves the variant in doubt', async (t) => {
  const n = Obj({ n: Type.Integer({ minimum: 1 }) })
  t.strictSame(sent({ n: 0, hidden: 1 }, Type.Union([n, Type.Null()])).details, { n: 0 })
  const other = Obj({ n: Str(), hidden: Str() })
  t.equal(sent({ n: 0, hidden: SECRET }, Type.Union([n, other])).details, undefined)
})

t.test('a reference is followed wherever its target stands', async (t) => {
  const named = { ...A, $id: 'A' }
  const both = { x: extra, y: extra }
  const schemas = [
    Obj({ x: named, y: Type.Ref('A') }),
    Obj({ x: Type.Ref('A'), y: named }),
    Obj({ x: { $ref: '#/properties/y' }, y: A }),
    Obj({ x: { $ref: '#a' }, y: { ...A, $anchor: 'a' } }),
    Obj({ x: { $ref: 'B#/properties/z' }, y: A, no: Obj({ z: A }, { $id: 'B' }) }),
    Obj({ x: { $ref: '#/definitions/a~1b' }, y: A }, { definitions: { 'a/b': A } }),
  ]
  for (const schema of schemas)
    t.strictSame(sent(both, schema).details, { x: { a: 'a' }, y: { a: 'a' } })
  const module = (A) => Type.Module({ A }).Import('A')
  t.strictSame(sent(both, Obj({ x: module(Obj({ hidden: Str() })), y: module(A) })).details.y, {
    a: 'a',
  })
  const self = Obj({ a: Str(), x: { $ref: '#' } })
  t.strictSame(sent({ x: extra }, self).details, { x: { a: 'a' } })
  const inner = Obj({
    y: { ...self, $id: 'Inner', definitions: {} },
    z: { definitions: {}, $ref: '#' },
  })
  t.strictSame(sent({ y: { x: extra }, z: extra }, inner).details, { y: { x: { a: 'a' } }, z: {} })
  t.equal(sent(extra, { $id: 'L', anyOf: [{ $ref: 'L' }] }).details, undefined, 'a circle')
})

t.test('keywords that say nothing of the shape do not open it up', async (t) => {
  const cases = [
    [{ ...A, oneOf: [{ required: ['a'] }, { required: ['b'] }] }, extra, { a: 'a' }],
    [{ allOf: [A, { description: 'More' }] }, extra, { a: 'a' }],
    [Obj({ a: Str(), hidden: Type.Optional(Type.Never()) }), extra, { a: 'a' }],
    [{ type: 'array', prefixItems: [A], items: false }, [extra, 1], [{ a: 'a' }, null]],
    [
      { type: 'object', propertyNames: { enum: ['a'] }, additionalProperties: {} },
      extra,
      { a: 'a' },
    ],
    [
      { ...A, if: Obj({ a: Literal('b') }), then: Obj({ hidden: Str() }), else: A },
      extra,
      { a: 'a' },
    ],
    [{ if: Obj({ a: Literal('a') }), then: A }, extra, { a: 'a' }],
  ]
  for (const [schema, given, expected] of cases) t.strictSame(sent(given, schema).details, expected)
})

t.test('a recursive union reads each level a fixed number of times', async (t) => {
  const schema = Type.Recursive((self) =>
    Type.Union(
      [role('a', 'b'), role('b', 'c')].map((kind) => Obj({ next: Type.Optional(self), kind })),
    ),
  )
  const readsAt = (depth) => {
    let reads = 0
    const level = (next) => ({
      kind: 'b',
      get next() {
        return (reads++, next)
      },
    })
    const { details } = sent(Array.from({ length: depth }).reduce(level, undefined), schema)
    t.equal(JSON.stringify(details).split('kind').length - 1, Math.min(depth, 32))
    return reads
  }
  t.equal(readsAt(30), readsAt(10) * 3)
  t.ok(readsAt(10_000) < readsAt(30) * 2, 'and stops at the limit on depth')
})
