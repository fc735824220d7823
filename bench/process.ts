import { fork, type ChildProcess } from 'node:child_process'

/** A script of this folder in a process of its own, which answers one message at a time. */
export class Child {
  private readonly process: ChildProcess

  constructor(script: string, args: string[], execArgv: string[] = []) {
    this.process = fork(new URL(script, import.meta.url), args, { execArgv })
  }

  next<Answer>(): Promise<Answer> {
    return new Promise((resolve, reject) => {
      const onExit = (): void => {
        reject(new Error('The child process ended without an answer'))
      }
      this.process.once('exit', onExit).once('message', (answer) => {
        this.process.off('exit', onExit)
        resolve(answer as Answer)
      })
    })
  }

  ask<Answer>(): Promise<Answer> {
    this.process.send('?')
    return this.next()
  }

  stop(): void {
    this.process.kill()
  }
}

/** The child's side: says `first`, answers each question, and ends with its parent. */
export function serveParent(first: unknown, answer: () => unknown = () => null): void {
  process.on('message', () => process.send?.(answer()))
  process.on('disconnect', () => process.exit())
  process.send?.(first)
}
