import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { chmodSync, existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { delimiter, join } from 'node:path'
import { closedPort } from '../../helpers/sockets.js'

const host = '127.0.0.1'
const isRoot = process.getuid?.() === 0
const env = { ...process.env, NODE_OPTIONS: '', LC_ALL: 'C' }

// Debian keeps PostgreSQL's programs and MariaDB's server off a user's PATH.
const DEBIAN = '/usr/lib/postgresql'
const FOLDERS = [
  ...(process.env.PATH ?? '').split(delimiter),
  ...(existsSync(DEBIAN) ? readdirSync(DEBIAN).map((version) => join(DEBIAN, version, 'bin')) : []),
  '/usr/sbin',
]

function find(program) {
  return FOLDERS.map((folder) => join(folder, program)).find((path) => existsSync(path))
}

/** Skips the whole file if a server is not installed. In CI that is a failure. */
export function needs(t, program) {
  if (find(program)) return
  if (process.env.CI) throw new Error(`${program} is not installed`)
  t.plan(0, `${program} is not installed`)
  process.exit(0)
}

function scratch() {
  const folder = mkdtempSync(join(tmpdir(), 'error-boundary-'))
  // The servers give up root.
  chmodSync(folder, 0o777)
  return folder
}

/** Runs a server until the test ends, and waits until it says that it is ready. Returns a way to end it sooner. */
async function serve(t, folder, [program, ...args], isReady, signal) {
  const child = spawn(program, args, { env, cwd: folder })
  const exited = once(child, 'exit')
  const stop = () => child.kill(signal)
  process.on('exit', stop)
  t.teardown(async () => {
    process.off('exit', stop)
    stop()
    await exited
    rmSync(folder, { recursive: true, force: true })
  })
  let output = ''
  await new Promise((resolve, reject) => {
    const onData = (chunk) => {
      if (output === undefined || !isReady.test((output += chunk))) return
      output = undefined
      resolve()
    }
    child.stdout.on('data', onData)
    child.stderr.on('data', onData)
    exited.then(() => reject(new Error(`${program} ended:\n${output}`)))
  })
  return () => (stop(), exited)
}

const run = ([program, ...args], cwd) => execFileSync(program, args, { env, cwd, stdio: 'pipe' })

const AS_POSTGRES = ['setpriv', '--reuid=postgres', '--regid=postgres', '--init-groups']
const postgresProgram = (name, ...args) => [...(isRoot ? AS_POSTGRES : []), find(name), ...args]

/** With `primary`, a standby of that server. */
export async function startPostgres(t, primary = undefined) {
  const [folder, port] = [scratch(), await closedPort()]
  const data = join(folder, 'data')
  const create = primary
    ? ['pg_basebackup', '-R', '-c', 'fast', '-h', host, '-p', String(primary.port)]
    : ['initdb', '--auth=trust', '--no-sync', '--encoding=UTF8']
  run(postgresProgram(...create, '-U', 'postgres', '-D', data), folder)
  const settings = ['fsync=off', 'deadlock_timeout=50ms', `listen_addresses=${host}`]
  const args = ['-D', data, '-p', String(port), '-k', folder, ...settings.flatMap((s) => ['-c', s])]
  await serve(t, folder, postgresProgram('postgres', ...args), /ready to accept/, 'SIGQUIT')
  return { host, port, user: 'postgres', database: 'postgres' }
}

/** PgBouncer in front of `server`. With `password`, it asks for that. */
export async function startPgBouncer(t, server, { password, ...settings } = {}) {
  const [folder, port] = [scratch(), await closedPort()]
  const all = {
    ...{ listen_addr: host, listen_port: port, unix_socket_dir: '', pool_mode: 'transaction' },
    ...{ auth_type: password ? 'plain' : 'trust', auth_file: 'users', ...settings },
  }
  const lines = Object.entries(all).map(([key, value]) => `${key} = ${value}`)
  const target = `host=${host} port=${server.port} dbname=${server.database} user=${server.user}`
  const config = ['[databases]', `postgres = ${target}`, '[pgbouncer]', ...lines]
  writeFileSync(join(folder, 'pgbouncer.ini'), `${config.join('\n')}\n`)
  writeFileSync(join(folder, 'users'), `"postgres" "${password ?? ''}"\n`)
  await serve(t, folder, postgresProgram('pgbouncer', 'pgbouncer.ini'), /process up/, 'SIGKILL')
  return { host, port, user: 'postgres', database: 'postgres' }
}

export async function startMariaDb(t) {
  const [folder, port] = [scratch(), await closedPort()]
  const shared = ['--no-defaults', `--datadir=${folder}/data`, ...(isRoot ? ['--user=mysql'] : [])]
  run([find('mariadb-install-db'), ...shared, '--auth-root-authentication-method=normal'], folder)
  const args = [`--port=${port}`, `--bind-address=${host}`, `--socket=${folder}/socket`]
  await serve(t, folder, [find('mariadbd'), ...shared, ...args], /ready for conn/, 'SIGKILL')
  return { host, port, user: 'root', database: 'test' }
}

export async function startRedis(t, ...more) {
  const [folder, port] = [scratch(), await closedPort()]
  const args = ['--port', String(port), '--bind', host, '--save', '', ...more]
  await serve(t, folder, [find('redis-server'), ...args], /Ready to accept/, 'SIGKILL')
  return { host, port }
}

/** The only member of a replica set, which has no primary until it is told to start one. */
export async function startMongoDb(t) {
  const [folder, port] = [scratch(), await closedPort()]
  const args = ['--dbpath', folder, '--port', String(port), '--bind_ip', host, '--nounixsocket']
  const settings = ['--replSet', 'one', '--setParameter', 'enableTestCommands=1']
  const command = [find('mongod'), ...args, ...settings]
  return { host, port, kill: await serve(t, folder, command, /Waiting for connections/, 'SIGKILL') }
}
