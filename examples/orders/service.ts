import { errors } from './errors.js'
import type { Partners } from './partners.js'

export interface Order {
  id: string
  total: number
  isLocked?: boolean
}

const BALANCE = 100

const ORDERS: Order[] = [
  { id: '1', total: 40 },
  { id: '2', total: 120 },
  { id: '3', total: 15, isLocked: true },
  { id: '4', total: 60 },
]

// This layer only throws. It has no catch and knows nothing of HTTP.

export function findOrder(orderId: string): Order {
  const order = ORDERS.find(({ id }) => id === orderId)
  if (!order) throw errors.orderNotFound({ context: { orderId } })
  return order
}

export async function payOrder(orderId: string, partners: Partners): Promise<Order> {
  const order = findOrder(orderId)
  if (order.isLocked) throw errors.ledgerBusy({ context: { orderId } })
  if (order.total > BALANCE) {
    const details = { missing: order.total - BALANCE }
    throw errors.insufficientBalance({ details, context: { orderId } })
  }
  await partners.charge(order.id)
  return order
}

/** Has a bug on purpose: it trusts a template that lacks the field. */
export function invoiceFor(orderId: string): string {
  const template = JSON.parse('{}') as { header: { title: string } }
  return `${template.header.title} ${findOrder(orderId).id}`
}
