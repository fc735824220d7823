export { breakingChanges, type BreakingChange } from './breaking-changes.js'
export { catalogPage, type CatalogPageOptions } from './catalog-page.js'
export { deprecated, type DeprecationOptions } from './deprecated.js'
export { errorPage } from './error-page.js'
