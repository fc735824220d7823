import { connect, type Socket } from 'node:net'

/** One keep-alive connection to loopback. It is bare, so that the server is the busy side. */
export class Connection {
  private readonly socket: Socket
  private received = ''
  private waiting?: { resolve(response: string): void; reject(error: Error): void }

  constructor(port: number) {
    this.socket = connect({ port, host: '127.0.0.1', noDelay: true }).setEncoding('latin1')
    this.socket.on('data', (chunk: string) => {
      this.take(chunk)
    })
    this.socket.on('error', (error) => this.waiting?.reject(error))
    this.socket.setTimeout(30_000, () => this.socket.destroy(new Error('No answer in 30 s')))
  }

  /** Sends a GET and gives the whole response as text. */
  get(path: string, headers = ''): Promise<string> {
    return new Promise((resolve, reject) => {
      this.waiting = { resolve, reject }
      this.socket.write(`GET ${path} HTTP/1.1\r\nhost: bench\r\n${headers}\r\n`)
    })
  }

  close(): void {
    this.socket.end()
  }

  private take(chunk: string): void {
    const response = (this.received += chunk)
    const bodyStart = response.indexOf('\r\n\r\n') + 4
    const length = Number(/content-length: (\d+)/i.exec(response)?.[1])
    if (bodyStart < 4 || response.length < bodyStart + length) return
    this.received = ''
    this.waiting?.resolve(response)
  }
}

export function statusOf(response: string): number {
  return Number(response.slice(9, 12))
}

export const CONNECTIONS = 32

/** Runs `step` over that many connections for as long as `goesOn` says. */
export async function drive(
  port: number,
  goesOn: () => boolean,
  step: (connection: Connection) => Promise<void>,
): Promise<void> {
  const work = async (): Promise<void> => {
    const connection = new Connection(port)
    while (goesOn()) await step(connection)
    connection.close()
  }
  await Promise.all(Array.from({ length: CONNECTIONS }, work))
}
