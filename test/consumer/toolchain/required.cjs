module.exports = require('fastify-error-boundary')
