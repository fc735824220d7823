export interface Series {
  name: string
  /** Calls that reach the failing service, for a chain of 1, 2, 3… services. */
  calls: number[]
}

const [WIDTH, HEIGHT, LEFT, BASE, TALLEST, BAR] = [560, 270, 40, 222, 140, 44]
const COLOURS = ['#8b949e', '#0a58b5']

function tag(name: string, attributes: Record<string, string | number>, text = ''): string {
  const list = Object.entries(attributes).map(([key, value]) => ` ${key}="${String(value)}"`)
  return `<${name}${list.join('')}>${text}</${name}>`
}

/** A bar chart on its own white ground, so that it reads in a light page and in a dark one. */
export function chart(series: readonly Series[]): string {
  const most = Math.max(...series.flatMap(({ calls }) => calls))
  const depths = series[0]?.calls ?? []
  const centreOf = (index: number): number =>
    LEFT + ((WIDTH - 2 * LEFT) * (index + 0.5)) / depths.length
  const centred = (x: number, y: number, text: string): string =>
    tag('text', { x, y, 'text-anchor': 'middle' }, text)
  const title = 'Calls that reach a failing service, for one request'
  const parts = [
    tag('title', {}, title),
    tag('rect', { width: WIDTH, height: HEIGHT, rx: 8, fill: '#fff' }),
    tag('text', { x: LEFT, y: 30, 'font-size': 16, 'font-weight': 600 }, title),
    ...series.flatMap(({ name, calls }, row) => {
      const fill = COLOURS[row] ?? ''
      return [
        tag('rect', { x: LEFT, y: 48 + row * 20, width: 12, height: 12, fill }),
        tag('text', { x: LEFT + 18, y: 59 + row * 20 }, name),
        ...calls.flatMap((count, index) => {
          const height = Math.round((count / most) * TALLEST)
          const x = centreOf(index) + (row - 1) * (BAR + 2)
          return [
            tag('rect', { x, y: BASE - height, width: BAR, height, fill }),
            centred(x + BAR / 2, BASE - height - 5, String(count)),
          ]
        }),
      ]
    }),
    tag('path', {
      d: `M${String(LEFT)} ${String(BASE)}H${String(WIDTH - LEFT)}`,
      stroke: '#555e69',
    }),
    ...depths.map((_, index) => centred(centreOf(index), BASE + 18, String(index + 1))),
    centred(WIDTH / 2, BASE + 38, 'Services in a row'),
  ]
  const root = {
    xmlns: 'http://www.w3.org/2000/svg',
    width: WIDTH,
    height: HEIGHT,
    fill: '#1b1f24',
  }
  const font = { 'font-family': 'system-ui, sans-serif', 'font-size': 13 }
  return `${tag('svg', { ...root, ...font }, `\n${parts.join('\n')}\n`)}\n`
}
