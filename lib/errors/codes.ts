/** One code per status. Not read from Node, whose phrases may change while our codes may not. */
export const STATUS_CODES = {
  BAD_REQUEST: [400, 'Bad Request'],
  UNAUTHORIZED: [401, 'Unauthorized'],
  PAYMENT_REQUIRED: [402, 'Payment Required'],
  FORBIDDEN: [403, 'Forbidden'],
  NOT_FOUND: [404, 'Not Found'],
  METHOD_NOT_ALLOWED: [405, 'Method Not Allowed'],
  NOT_ACCEPTABLE: [406, 'Not Acceptable'],
  PROXY_AUTHENTICATION_REQUIRED: [407, 'Proxy Authentication Required'],
  REQUEST_TIMEOUT: [408, 'Request Timeout'],
  CONFLICT: [409, 'Conflict'],
  GONE: [410, 'Gone'],
  LENGTH_REQUIRED: [411, 'Length Required'],
  PRECONDITION_FAILED: [412, 'Precondition Failed'],
  PAYLOAD_TOO_LARGE: [413, 'Payload Too Large'],
  URI_TOO_LONG: [414, 'URI Too Long'],
  UNSUPPORTED_MEDIA_TYPE: [415, 'Unsupported Media Type'],
  RANGE_NOT_SATISFIABLE: [416, 'Range Not Satisfiable'],
  EXPECTATION_FAILED: [417, 'Expectation Failed'],
  IM_A_TEAPOT: [418, "I'm a Teapot"],
  MISDIRECTED_REQUEST: [421, 'Misdirected Request'],
  UNPROCESSABLE_ENTITY: [422, 'Unprocessable Entity'],
  LOCKED: [423, 'Locked'],
  FAILED_DEPENDENCY: [424, 'Failed Dependency'],
  TOO_EARLY: [425, 'Too Early'],
  UPGRADE_REQUIRED: [426, 'Upgrade Required'],
  PRECONDITION_REQUIRED: [428, 'Precondition Required'],
  TOO_MANY_REQUESTS: [429, 'Too Many Requests'],
  REQUEST_HEADER_FIELDS_TOO_LARGE: [431, 'Request Header Fields Too Large'],
  UNAVAILABLE_FOR_LEGAL_REASONS: [451, 'Unavailable For Legal Reasons'],
  INTERNAL_SERVER_ERROR: [500, 'Internal Server Error'],
  NOT_IMPLEMENTED: [501, 'Not Implemented'],
  BAD_GATEWAY: [502, 'Bad Gateway'],
  SERVICE_UNAVAILABLE: [503, 'Service Unavailable'],
  GATEWAY_TIMEOUT: [504, 'Gateway Timeout'],
  HTTP_VERSION_NOT_SUPPORTED: [505, 'HTTP Version Not Supported'],
  VARIANT_ALSO_NEGOTIATES: [506, 'Variant Also Negotiates'],
  INSUFFICIENT_STORAGE: [507, 'Insufficient Storage'],
  LOOP_DETECTED: [508, 'Loop Detected'],
  BANDWIDTH_LIMIT_EXCEEDED: [509, 'Bandwidth Limit Exceeded'],
  NOT_EXTENDED: [510, 'Not Extended'],
  NETWORK_AUTHENTICATION_REQUIRED: [511, 'Network Authentication Required'],
} as const

/** The built-in codes that say more than a status does. */
export const SPECIFIC_CODES = {
  VALIDATION_ERROR: [400, 'The request is not valid.'],
  ROUTE_NOT_FOUND: [404, 'Route not found'],
  DATABASE_CONNECTION_FAILED: [503, 'Service Unavailable'],
  EXTERNAL_TIMEOUT: [504, 'A service that we depend on did not answer in time.'],
  INVARIANT_VIOLATION: [500, 'Internal Server Error'],
} as const

export type BuiltInCodes = typeof STATUS_CODES & typeof SPECIFIC_CODES

/** Every code that needs no catalog. */
export type BuiltInCode = keyof BuiltInCodes
