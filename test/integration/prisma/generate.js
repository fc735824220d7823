// Makes a Prisma client for each provider. The tests create the tables with SQL, so no engine is needed.
import { execFileSync } from 'node:child_process'
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'

const FOLDER = 'node_modules/.prisma-test'
const env = {
  ...process.env,
  CHECKPOINT_DISABLE: '1',
  PRISMA_SCHEMA_ENGINE_BINARY: process.execPath,
}

mkdirSync(FOLDER, { recursive: true })
for (const provider of ['postgresql', 'mysql', 'sqlite']) {
  const schema = `${FOLDER}/${provider}.prisma`
  const head = `generator client {\n provider = "prisma-client-js"\n output = "./${provider}"\n}\ndatasource db {\n provider = "${provider}"\n}\n`
  writeFileSync(schema, head + readFileSync('prisma/models.prisma', 'utf8'))
  execFileSync('prisma', ['generate', '--schema', schema], { env })
}
