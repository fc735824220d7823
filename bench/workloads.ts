export type Contender =
  | 'ours'
  | 'ours-database'
  | 'ours-cleaning'
  | 'ours-10'
  | 'ours-1000'
  | 'sensible'
  | 'fastify'
  | 'enhanced'
  | 'floor'
  | 'bare'

export interface Workload {
  name: string
  path: string
  isLogged: boolean
  /** The first is what the others are compared with. */
  contenders: Contender[]
  /** The status that ours must answer with. */
  status: number
}

export const LABELS: Record<Contender, string> = {
  ours: 'fastify-error-boundary',
  'ours-database': 'fastify-error-boundary/database',
  'ours-cleaning': 'the same, with cleanErrors',
  'ours-10': 'a catalog of 10 codes',
  'ours-1000': 'a catalog of 1,000 codes',
  sensible: '@fastify/sensible',
  fastify: 'plain Fastify, @fastify/error',
  enhanced: 'fastify-http-errors-enhanced',
  floor: 'floor: no throw',
  bare: 'floor: only our headers and line',
}

const PEERS: Contender[] = ['ours', 'sensible', 'fastify', 'enhanced']
const ALL: Contender[] = [...PEERS, 'floor']

export const WORKLOADS: Workload[] = [
  { name: '404 logged', path: '/missing', isLogged: true, contenders: ALL, status: 404 },
  { name: '404 no logger', path: '/missing', isLogged: false, contenders: ALL, status: 404 },
  { name: '500 logged', path: '/bug', isLogged: true, contenders: [...PEERS, 'bare'], status: 500 },
  { name: 'success', path: '/ok', isLogged: false, contenders: ['ours', 'fastify'], status: 200 },
  { name: 'validation', path: '/valid?n=x', isLogged: true, contenders: PEERS, status: 400 },
  {
    name: 'unknown route',
    path: '/nope',
    isLogged: true,
    contenders: [...PEERS, 'bare'],
    status: 404,
  },
  { name: 'upstream error', path: '/upstream', isLogged: true, contenders: PEERS, status: 502 },
  {
    name: 'database error',
    path: '/duplicate',
    isLogged: true,
    contenders: ['ours-database', ...PEERS.slice(1)],
    status: 409,
  },
  {
    name: 'cleanErrors, two routine lines',
    path: '/ok',
    isLogged: true,
    contenders: ['ours', 'ours-cleaning'],
    status: 200,
  },
  {
    name: 'cleanErrors, a caught axios error',
    path: '/caught',
    isLogged: true,
    contenders: ['ours', 'ours-cleaning'],
    status: 200,
  },
  {
    name: 'catalog size',
    path: '/missing',
    isLogged: false,
    contenders: ['ours-10', 'ours-1000'],
    status: 404,
  },
]
