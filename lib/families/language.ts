import type { Excerpt, Family } from '../failure/link.js'
import { read, readText } from '../values/read.js'
import { anyOf } from '../values/text.js'

// Only its wording tells the engine's TypeError from an app's. These are V8's, then Bun's.
const BUGS = anyOf(
  /^Cannot (?:read|set|destructure|create|add|define|redefine|delete) (?:propert|private |')/,
  /^Cannot (?:write private|assign to read only|use 'in' operator|mix BigInt|perform '\w+' on a )/,
  /^Cannot convert (?:undefined or null to object|object to primitive|a (?:Symbol|BigInt) value)/,
  / is not a (?:function|constructor)(?:$|\. \(In | or its return value)/,
  / is not (?:async )?iterable(?:$| \(cannot read)/,
  / called on (?:incompatible receiver|null or undefined|non-object)/,
  /^(?:Class (?:constructor|extends value)|Constructor \w+ requires 'new'|Receiver must be an inst)/,
  /^(?:Assignment to constant variable|Reduce of empty array|Right-hand side of 'instanceof')/,
  /^(?:Converting circular structure|Do not know how to serialize a BigInt|Illegal invocation)/,
  /^(?:Spread syntax requires|Iterator (?:value|result) |Found non-callable|Chaining cycle detected)/,
  /^(?:Invalid value used (?:as weak map key|in weak set)|'\w+' on proxy: |Generator is already)/,
  /^(?:Maximum call stack size exceeded|Invalid (?:array|string|typed array) length)/,
  /^(?:undefined|null) is not an object/,
)
const NODE_BUGS = /^ERR_(?:INVALID_ARG_TYPE|INVALID_THIS|MISSING_ARGS|INVALID_RETURN_VALUE)$/

// Bad input can cause these, so they are no bugs, and a status that the app puts on one is kept.
const BAD_VALUES = anyOf(
  /^(?:Invalid (?:time value|time zone|count value|code point|regular expression|language tag))/,
  /^(?:URI malformed|Division by zero|Incorrect locale information|Failed to parse URL from)/,
  / (?:is not valid JSON|to a BigInt|argument must be between |is an invalid header )/,
  /^Unexpected end of JSON input| JSON at position \d|^JSON Parse error/,
)

const LANGUAGE_TYPES = new Set(['TypeError', 'RangeError', 'SyntaxError', 'URIError'])

type Replacement = string | ((all: string, ...groups: string[]) => string)

/** Node's quotations of a value. Wrappers repeat them, so they are cut from any message. */
const QUOTATIONS: readonly (readonly [sign: string, quotation: RegExp, rest: Replacement])[] = [
  [' is not valid JSON', /(?:Unexpected token |\.{0,3}").*/s, 'The text is not valid JSON'],
  [' is an invalid header value', /".*/s, 'invalid header value'],
  [
    ' is an invalid header name',
    /^([^"]*)"(?![\w -]{1,64}" is an invalid header name\.$).*/s,
    '$1invalid header name',
  ],
  [
    '" for header "',
    /Invalid value "(?:.*"( for header "[\w-]{1,64}")$|.*)/s,
    'Invalid header value$1',
  ],
  ['Failed to parse URL from', /(?<=Failed to parse URL) from.*/s, ''],
  [' to a BigInt', /(?:Cannot convert|The number) .*/s, 'Cannot convert the value to a BigInt'],
  [
    'Invalid regular expression: ',
    /(Invalid regular expression): (?:.*\/\w*: ([^/\n]{1,64})$|.*)/s,
    (_, what, why) => (why ? `${why}: ${what}` : what),
  ],
  ["Cannot use 'in' operator", /(?<=') in .*/s, ''],
  ["' on string '", /(?<=' on string) '.*/s, ''],
]

function assertionText(text: string, error: unknown): string {
  // A first line is the app's message or Node's heading, and a diff of the values follows it.
  const isOwn = read(error, 'generatedMessage') === false
  const isSource = text.startsWith('The expression evaluated to a falsy value')
  if (isSource) return text
  return isOwn ? text.replace(/\n.*/s, '') : `Assertion failed: ${String(read(error, 'operator'))}`
}

/** A whole message without the values that the engine or Node quoted in it, in linear time. */
export function withoutQuotations(text: string, { error, code }: Excerpt): string {
  if (code === 'ERR_ASSERTION') return assertionText(text, error)
  let result = code?.startsWith('ERR_') ? text.replace(/\.? Received\b.*/s, '') : text
  for (const [sign, quotation, rest] of QUOTATIONS) {
    // `replace` takes either kind of replacement, but has a signature for each.
    if (result.includes(sign)) result = result.replace(quotation, rest as string)
  }
  return result
}

/** The engine's words may stand before a long value, or after it. */
const says = ({ text, ending }: Excerpt, words: RegExp): boolean =>
  words.test(text) || (ending !== text && words.test(ending))

/** What the language raises when the program is wrong. */
export const bug: Family = (link) => {
  const { type, code = '' } = link
  const isBug =
    type === 'ReferenceError' ||
    (LANGUAGE_TYPES.has(type) && (says(link, BUGS) || NODE_BUGS.test(code)))
  return isBug ? { origin: 'bug' } : undefined
}

/** What the language raises when a value is wrong. */
export const badValue: Family = (link) =>
  LANGUAGE_TYPES.has(link.type) && says(link, BAD_VALUES) ? { origin: 'unknown' } : undefined

// Node's own errors have codes such as ERR_INVALID_URL, but so do many apps'.
const RAISED_BY_NODE = /^\n {4}at (?:[^\n(]*\()?node:/
export const isRaisedByNode = (link: Excerpt): boolean => RAISED_BY_NODE.test(link.frames())

// Errors from Node's native code have no frame of Node's, so they are known by their codes.
const NATIVE_CODE = /^(?:ERR_(?:CRYPTO|OSSL|BUFFER|DLOPEN|STRING_TOO)_|Z_[A-Z]+_ERROR$)/

const BAD_HEADER = /^ERR_(?:INVALID_CHAR|INVALID_HTTP_TOKEN|HTTP2?_INVALID_HEADER_VALUE)$/

/** A header that Node refuses to write. The same request would give the same header. */
export const badHeader: Family = ({ code = '', text }) => {
  if (!BAD_HEADER.test(code)) return undefined
  // This message has the header's name in brackets, and not its value.
  return {
    origin: 'unknown',
    isTransient: false,
    logged: code === 'ERR_INVALID_CHAR' ? text : undefined,
  }
}

/** What Node and the system raise. Their messages name paths, hosts and values. */
export const systemError: Family = (link) => {
  const { error, code } = link
  const isSystems =
    readText(error, 'syscall') !== undefined ||
    read(error, 'generatedMessage') === true ||
    NATIVE_CODE.test(String(code)) ||
    (code?.startsWith('ERR_') && isRaisedByNode(link))
  return isSystems ? { origin: 'unknown' } : undefined
}
