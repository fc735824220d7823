import { adapter } from 'fastify-error-boundary'

export interface Partners {
  charge(orderId: string): Promise<unknown>
  recommend(orderId: string): Promise<unknown>
  mailReceipt(orderId: string): Promise<unknown>
}

/** The only code that knows how the other services fail. */
export function partnersAt(origin: string): Partners {
  const call = (service: string, method: string, path: string): Promise<unknown> =>
    adapter(
      service,
      async (signal): Promise<unknown> => {
        const response = await fetch(origin + path, { method, signal })
        if (!response.ok) throw Object.assign(new Error(`${service} refused`), { response })
        return response.json()
      },
      { timeout: 500 },
    )
  return {
    charge: (orderId) => call('payments', 'POST', `/charges/${orderId}`),
    recommend: (orderId) => call('recommendations', 'GET', `/related/${orderId}`),
    mailReceipt: (orderId) => call('mail', 'PUT', `/receipts/${orderId}`),
  }
}
