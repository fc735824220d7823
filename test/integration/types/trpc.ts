import type { TRPCClientError } from '@trpc/client'
import { expectTypeOf } from 'expect-type'
import { trpc } from '../recipes/trpc.js'

export const router = trpc.router({ one: trpc.procedure.query(() => 1) })
declare const failure: TRPCClientError<typeof router>

expectTypeOf(failure.data?.error?.retryAfter).toEqualTypeOf<number | undefined>()
// @ts-expect-error the code is one of tRPC's
export const isUnknown = failure.data?.code === 'NO_SUCH_CODE'
