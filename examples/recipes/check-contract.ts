import { readFile } from 'node:fs/promises'
import type { FastifyInstance } from 'fastify'
import { breakingChanges } from 'fastify-error-boundary/contract'

export async function checkContract(app: FastifyInstance, snapshotPath: string) {
  const released: unknown = JSON.parse(await readFile(snapshotPath, 'utf8'))
  const changes = breakingChanges(released, app.errorCatalog())
  if (changes.length > 0) throw new Error(changes.map(({ message }) => message).join('\n'))
}
