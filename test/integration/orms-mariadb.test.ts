import t from 'tap'
import { testOrms } from './helpers/orm-suite.js'
import { needs } from './helpers/servers.js'

needs(t, 'mariadbd')

t.test('MariaDB', (t) => testOrms(t, 'MariaDB'))
