import { LIMITS } from '../values/limits.js'

const FRAME = '\n    at '
const NOT_A_FRAME = /^[^\n]+|\n(?! {4}at )[^\n]*/g
// A line that does not end as the engine's frames do.
const IRREGULAR = /\n(?! {4}at [^\n]*(?![^\n])(?<=:\d+\)?|<anonymous>\)?|\((?:index \d+|native)\)))/

/** Where the message ends in a stack. It is stepped over, since it may hold what looks like frames. */
function endOfMessage(stack: string, message: string): number {
  const first = stack.indexOf(FRAME)
  if (first === -1 || !message.includes(FRAME)) return 0
  // Text may have been added to either end of the message since the stack was formatted.
  let at = message.indexOf(FRAME)
  let end = first
  while (at < message.length && stack[end] === message[at]) [at, end] = [at + 1, end + 1]
  // If they part within the first line, that line is a real frame.
  const isShared = at === message.length || stack.lastIndexOf('\n', end) > first
  return isShared ? end : 0
}

export interface SplitStack {
  /** It repeats the message that the error was made with. */
  head: string
  rest: string
  /** The stack is as the engine wrote it. Otherwise `rest` may hold text of a message. */
  isIntact: boolean
}

export function splitStack(stack: string, message: string): SplitStack {
  const start = stack.indexOf(FRAME, endOfMessage(stack, message))
  if (start === -1) return { head: stack, rest: '', isIntact: true }
  const [head, rest] = [stack.slice(0, start), stack.slice(start, start + LIMITS.logRecord)]
  const isOnlyName = !head.includes(': ')
  const hasMessage = message === '' ? isOnlyName : head.endsWith(message)
  return { head, rest, isIntact: hasMessage && !IRREGULAR.test(rest) }
}

export const onlyFrames = (text: string): string => text.replace(NOT_A_FRAME, '')
