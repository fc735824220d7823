import type { Job, Processor } from 'bullmq'
import { expectTypeOf } from 'expect-type'
import { createBoundary } from 'fastify-error-boundary'
import { guarded } from '../recipes/bullmq.js'

interface Mail {
  to: string
}
declare const send: (job: Job<Mail, number, 'welcome'>) => Promise<number>

expectTypeOf(guarded(createBoundary(), send)).toEqualTypeOf<Processor<Mail, number, 'welcome'>>()
