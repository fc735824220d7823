// For the integration tests, whose own folder has an older fast-check.
export { default as fc } from 'fast-check'
