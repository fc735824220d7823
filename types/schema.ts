import type { TUnsafe as EsmUnsafe } from '@sinclair/typebox' with { 'resolution-mode': 'import' }
import type { TUnsafe as CjsUnsafe } from '@sinclair/typebox' with { 'resolution-mode': 'require' }

/**
 * A schema whose type every type provider can read. TypeBox's providers read `Body`. The others
 * read `never`, where an unknown schema would give `unknown` and leave the handler unchecked.
 */
export type ErrorSchema<Body> = EsmUnsafe<Body> &
  CjsUnsafe<Body> & { '~unsafe': Body; '~standard': never; _zod: never; enum: readonly [] }

type Flat<Type> = { [Key in keyof Type]: Type[Key] } & {}

type RequiredIn<Schema> = Schema extends { required: readonly (infer Key)[] } ? Key : never

type Properties<Declared, Required, Root> = Flat<
  { -readonly [Key in keyof Declared & Required]: FromJson<Declared[Key], Root> } & {
    -readonly [Key in Exclude<keyof Declared, Required>]?: FromJson<Declared[Key], Root>
  }
>

type ObjectOf<Schema, Root> = Schema extends { properties: infer Declared }
  ? Properties<Declared, RequiredIn<Schema>, Root>
  : Schema extends { patternProperties: infer Patterns }
    ? Record<string, FromJson<Patterns[keyof Patterns], Root>>
    : Schema extends { additionalProperties: infer Others extends object }
      ? Record<string, FromJson<Others, Root>>
      : object

type Each<List, Root> = { -readonly [Index in keyof List]: FromJson<List[Index], Root> }

type ArrayOf<Schema, Root> = Schema extends
  | { prefixItems: infer Items extends readonly unknown[] }
  | { items: infer Items extends readonly unknown[] }
  ? Each<Items, Root>
  : Schema extends { items: infer Item }
    ? FromJson<Item, Root>[]
    : unknown[]

interface Primitives {
  string: string
  number: number
  integer: number
  boolean: boolean
  null: null
}

type OfType<Name, Schema, Root> = Name extends keyof Primitives
  ? Primitives[Name]
  : Name extends 'array'
    ? ArrayOf<Schema, Root>
    : Name extends 'object'
      ? ObjectOf<Schema, Root>
      : unknown

type AllOf<List, Root> = List extends readonly [infer First, ...infer Rest]
  ? FromJson<First, Root> & AllOf<Rest, Root>
  : unknown

type Target<Ref, Root> = Ref extends '#'
  ? Root
  : Root extends { $defs: infer Named } | { definitions: infer Named }
    ? Named[keyof Named & (Ref extends `#/${string}/${infer Name}` ? Name : Ref)]
    : never

type Referred<Ref, Root> = [Target<Ref, Root>] extends [never]
  ? unknown
  : FromJson<Target<Ref, Root>, Root>

/** The type of a JSON Schema. TypeBox 1's types spell out theirs, so it need not be installed. */
type FromJson<Schema, Root> = Schema extends { '~unsafe': infer Type }
  ? Type
  : Schema extends { const: infer Value }
    ? Value
    : Schema extends { enum: readonly (infer Value)[] }
      ? Value
      : Schema extends { $ref: infer Ref }
        ? Referred<Ref, Schema extends { $defs: object } ? Schema : Root>
        : Schema extends { type: infer Name }
          ? OfType<Name extends readonly (infer One)[] ? One : Name, Schema, Root>
          : Schema extends
                { anyOf: readonly (infer Variant)[] } | { oneOf: readonly (infer Variant)[] }
            ? FromJson<Variant, Root>
            : Schema extends { allOf: infer List }
              ? AllOf<List, Root>
              : unknown

/** The type that a schema of `details` describes, whichever library wrote it. */
export type InferDetails<Schema> = Schema extends { static: unknown; params: unknown[] }
  ? (Schema & { params: [] })['static']
  : Schema extends { '~standard': { types?: infer Types } }
    ? NonNullable<Types> extends { output: infer Output }
      ? Output
      : unknown
    : FromJson<Schema, Schema>
