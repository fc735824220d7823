/** The keywords of JSON Schema that give data its shape. TypeBox schemas are JSON Schema. */
export interface Schema {
  $id?: string
  $ref?: string
  $defs?: Record<string, Schema>
  type?: string | string[]
  const?: unknown
  enum?: unknown[]
  default?: unknown
  examples?: unknown[]
  description?: string
  properties?: Record<string, Schema>
  patternProperties?: Record<string, Schema>
  additionalProperties?: Schema | boolean
  required?: string[]
  items?: Schema | Schema[]
  anyOf?: Schema[]
  oneOf?: Schema[]
  allOf?: Schema[]
}

/** The schemas that a `$ref` can name, filled in on the way down. */
export type References = Map<string, Schema>

/**
 * The plain schemas behind references, unions and intersections. `takes` chooses among a union's
 * variants. A reference to a schema from elsewhere gives none.
 */
export function partsOf(
  schema: Schema,
  references: References,
  takes: (variant: Schema) => boolean = () => true,
): Schema[] {
  if (schema.$id !== undefined) references.set(schema.$id, schema)
  for (const [name, definition] of Object.entries(schema.$defs ?? {})) {
    references.set(definition.$id ?? `#/$defs/${name}`, definition)
  }
  const expand = (inner: Schema): Schema[] => partsOf(inner, references, takes)
  if (schema.$ref !== undefined) {
    const target = references.get(schema.$ref)
    return target ? expand(target) : []
  }
  const variants = schema.anyOf ?? schema.oneOf
  if (!variants && !schema.allOf) return [schema]
  return [
    ...(schema.properties ? [schema] : []),
    ...(schema.allOf ?? []).flatMap(expand),
    ...(variants ?? []).map(expand).flatMap((parts) => (parts.every(takes) ? parts : [])),
  ]
}

/** The schema as plain JSON, without TypeBox's symbols, and safe for others to change. */
export function cloneSchema(schema: Schema): Schema {
  // JSON in, the same JSON out.
  return JSON.parse(JSON.stringify(schema)) as Schema
}
