import t from 'tap'
import { testOrms } from './helpers/orm-suite.js'
import { needs } from './helpers/servers.js'

needs(t, 'initdb')

t.test('PostgreSQL', (t) => testOrms(t, 'PostgreSQL'))
