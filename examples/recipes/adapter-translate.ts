import axios, { isAxiosError } from 'axios'
import { adapter, httpErrors, type Translator } from 'fastify-error-boundary'

const translate: Translator = (error) =>
  isAxiosError(error) && error.status === 404 ? httpErrors.notFound('No such product.') : undefined

export const fetchProduct = (url: string) =>
  adapter('catalog', (signal) => axios.get(url, { signal }), { translate })
