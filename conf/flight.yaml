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
    # An ingester with nothing buffered says that it has no such table.
    missing: ok

  weather:
    kind: influxdb3
    endpoint: grpc://127.0.0.1:8181
    database: sensors
    token: change-me
    sql: SELECT room, temperature, time FROM home WHERE time > now() - INTERVAL '1 day'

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
    # The table must exist, so a misspelt name is an error. Unless it was created with append_mode,
    # it keeps only one row for each host and ts.
    auto-create-table: false
    columns:
      - {name: host, type: string, role: tag}
      - {name: usage, type: float64}
      - {name: ts, type: timestamp_microsecond, role: timestamp}

  # Without a tag, rows of the same time would replace each other. So the first unload creates this
  # table in append mode; one that exists already keeps its own mode.
  payments:
    endpoint: grpc://127.0.0.1:4001
    table: payments
    append-mode: true
    columns:
      - {name: amount, type: decimal, precision: 12, scale: 2}
      - {name: details, type: json}
      - {name: ts, type: timestamp_microsecond, role: timestamp}
