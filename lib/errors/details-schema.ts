import { configError, isRecord, type Check } from '../checks/check.js'
import type { Schema } from '../schema/schema.js'
import { read, readPath } from '../values/read.js'

const converterOf = (schema: unknown): unknown => readPath(schema, '~standard', 'jsonSchema')

export const DETAILS: Check = [
  'a TypeBox schema, a JSON Schema, or a Standard Schema that can give its JSON Schema, such as ' +
    "Zod 4's, ArkType's or the result of Valibot's toStandardJsonSchema()",
  // Zod 3, Joi and Yup schemas also have a `type`, and would let no property through.
  (schema) =>
    converterOf(schema) !== undefined ||
    (isRecord(schema) && !('~standard' in schema) && !('validate' in schema)),
]

/** The JSON Schema of a setting that has passed the check above. */
export function toJsonSchema(name: string, schema: object): Schema {
  const converter = converterOf(schema)
  if (converter === undefined) return schema
  try {
    // The Standard JSON Schema interface. If this is something else, it throws and is reported.
    const output = read(converter, 'output') as (options: object) => Schema
    const converted = { ...output.call(converter, { target: 'draft-07' }) }
    Reflect.deleteProperty(converted, '$schema')
    return converted
  } catch (cause) {
    throw Object.assign(configError(`${name} has no JSON Schema: ${String(cause)}`), {
      cause,
    })
  }
}
