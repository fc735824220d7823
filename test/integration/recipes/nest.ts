import type { NestFastifyApplication } from '@nestjs/platform-fastify'
import errorPlugin from 'fastify-error-boundary'

/** Call it before `app.listen()`. */
export async function useErrorBoundary(app: NestFastifyApplication) {
  // Nest sets its own not-found handler, whose exception comes to us like any other.
  await app.register(errorPlugin, { notFound: false })
  app.useGlobalFilters({
    catch(error: unknown) {
      throw error
    },
  })
}
