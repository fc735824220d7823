import t from 'tap'
import { testRecipe } from './helpers/nest-suite.js'

await testRecipe(t, 12)
