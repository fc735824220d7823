export const REDACTED = '[Redacted]'

const CUT = '…'

export type Range = readonly [start: number, end: number]

// Work is counted in steps. Comparing one character is one, and a match of a pattern costs more.
export const MATCH_STEPS = 24
const STEPS_PER_LINE = 32_000
const STEPS_PER_CHARACTER = 4

/**
 * The stretches of a text that are to be blanked. All are found on the original text and replaced
 * at once, so blanking one never uncovers another. It also bounds the work of one log line.
 */
export class Spans {
  private list: [start: number, end: number, mark: string][] = []
  private steps = STEPS_PER_LINE
  private offset = 0
  private cuts: readonly Range[] = []

  /**
   * Starts on a text, of which `cuts` are left out as data. Each text earns steps of its own, so one
   * hard text does not starve the next.
   */
  begin(length: number, cuts: readonly Range[]): void {
    this.list = []
    this.cuts = cuts
    this.steps = Math.max(this.steps, 0) + length * STEPS_PER_CHARACTER
  }

  /** Counts work, and says whether the search may go on. */
  spend(steps: number): boolean {
    this.steps -= steps
    return this.steps >= 0
  }

  /** Each match of a global pattern, for as long as the search may go on. */
  forEachMatch(text: string, pattern: RegExp, visit: (match: RegExpExecArray) => void): void {
    pattern.lastIndex = 0
    let match
    while ((match = pattern.exec(text)) && this.spend(MATCH_STEPS)) visit(match)
  }

  /** Runs a search on a part of the text, which starts at `offset`. */
  within(offset: number, search: () => void): void {
    this.offset += offset
    search()
    this.offset -= offset
  }

  add(from: number, to: number): void {
    const start = from + this.offset
    const end = to + this.offset
    const last = this.list.at(-1)
    if (last && start >= last[0] && start <= last[1]) last[1] = Math.max(last[1], end)
    else if (end > start && this.spend(MATCH_STEPS)) this.list.push([start, end, REDACTED])
  }

  /** Whether this place is left out anyway. */
  isCut(at: number): boolean {
    return this.cuts.some(([start, end]) => start <= at + this.offset && at + this.offset < end)
  }

  /** The text up to `length` with the spans blanked, or `undefined` if the search ran out of steps. */
  apply(text: string, length: number): string | undefined {
    if (this.steps < 0) return undefined
    for (const [start, end] of this.cuts) this.list.push([start, end, CUT])
    if (this.list.length === 0) return text.slice(0, length)
    let result = ''
    let done = -1
    for (const [start, end, mark] of this.list.sort((a, b) => a[0] - b[0])) {
      if (start >= length) break
      if (start > done) result += text.slice(Math.max(done, 0), start) + mark
      else if ((mark === CUT || end > done) && !result.endsWith(mark)) result += mark
      done = Math.max(done, end)
    }
    return result + text.slice(Math.max(done, 0), length)
  }
}
