# Sources and targets of gpfdist-flight(1). Copy this to /etc/gpfdist/flight.yaml, readable only
# by the daemon's user, and enable the flight transforms in transforms.yaml.
sources:
  # LOCATION ('gpfdist://etl:8080/cpu#transform=flight') FORMAT 'csv'
  cpu:
    kind: greptimedb
    endpoint: grpc://127.0.0.1:4001
    database: public
    #username: reader
    #password: change-me
    sql: SELECT host, usage, ts FROM cpu WHERE ts > now() - INTERVAL '1 day'

  recent:
    kind: iox
    endpoint: grpc://127.0.0.1:8083
    namespace-id: 1
    table-id: 7
    columns: [host, usage, time]
    start: 2024-01-01T00:00:00Z

  report:
    kind: flight
    endpoint: grpc+tls://localhost:8815
    ticket: daily-report
    metadata:
      authorization: Bearer change-me

targets:
  # LOCATION ('gpfdist://etl:8080/cpu#transform=flight-write') FORMAT 'csv'
  cpu:
    endpoint: grpc://127.0.0.1:4001
    database: public
    table: cpu
    columns:
      - {name: host, type: string, role: tag}
      - {name: usage, type: float64}
      - {name: ts, type: timestamp_microsecond, role: timestamp}
