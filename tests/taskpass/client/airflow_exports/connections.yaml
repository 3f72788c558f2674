api-1.x:
  conn_type: http
  description: null
  extra: null
  host: https://api.example.test
  login: null
  password: '123456'
  port: null
  schema: null
bare:
  conn_type: google_cloud_platform
  description: null
  extra: ''
  host: null
  login: null
  password: null
  port: null
  schema: null
db:
  conn_type: postgres
  description: "Le caf\xE9"
  extra: '{"sslmode": "require", "n": 5}'
  host: Db
  login: app
  password: 'p@ss #w''"$x\n'
  port: 5432
  schema: ledger
