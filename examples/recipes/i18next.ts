import type { Localize, ValidationIssue } from 'fastify-error-boundary'
import { createInstance } from 'i18next'

const de = {
  NOT_FOUND: 'Nicht gefunden.',
  VALIDATION_ERROR: 'Die Anfrage ist ungültig.',
  required: 'fehlt',
  minLength: 'braucht mindestens {{limit}} Zeichen',
}

const i18n = createInstance()
// What is sent is text, so it must not be escaped for HTML here.
await i18n.init({ resources: { de: { translation: de } }, interpolation: { escapeValue: false } })

export const localize: Localize = (error, request) => {
  // The caller's first choice. @fastify/accepts can weigh them all.
  const language = /^[a-z]+/i.exec(request.headers['accept-language'] ?? '')?.[0].toLowerCase()
  if (!language || !i18n.exists(error.code, { lng: language })) return undefined
  const t = i18n.getFixedT(language)
  const details = error.details as { issues?: ValidationIssue[] } | undefined
  const issues = details?.issues?.map((issue) => {
    const { keyword = '', params: replace = {} } = issue
    return {
      ...issue,
      message: i18n.exists(keyword, { lng: language }) ? t(keyword, { replace }) : issue.message,
    }
  })
  return { language, message: t(error.code), issues }
}
