export class OrderError extends Error {
  orderId = 'o-7'
  state = 'reserved'
  context = { step: 'charge', apiKey: 'sk_live_123' }
}
