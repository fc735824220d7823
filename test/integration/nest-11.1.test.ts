import t from 'tap'
import { testMiddleware } from './helpers/nest-middleware.js'
import { nestOf } from './helpers/nest.js'

testMiddleware(t, 11.1, nestOf(11.1))
