import Fastify from 'fastify'
import { CONTENDERS } from './contenders.js'
import { serveParent } from './process.js'
import type { Contender } from './workloads.js'

// Fastify's own first boot is paid before the clock starts.
await Fastify().ready()
const app = Fastify()
const start = performance.now()
await CONTENDERS[process.argv[2] as Contender](app)
await app.ready()
serveParent(performance.now() - start)
