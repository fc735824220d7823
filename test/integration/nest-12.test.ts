import { register } from 'node:module'
import t from 'tap'
import { testRecipe } from './helpers/nest-suite.js'

// tap's import hook adds a second `.js` to the paths that Nest's packages import from each other.
const hook = `export const resolve = (path, context, next) =>
  next(path.startsWith('@nestjs/') && path.endsWith('.js') ? path.slice(0, -3) : path, context)`
register(`data:text/javascript,${encodeURIComponent(hook)}`)

await testRecipe(t, 12)
