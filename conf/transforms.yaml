# Transforms for gpfdist -c; see TRANSFORMS in gpfdist-tables(7).
# Anyone who can reach the port can run these, so keep only those that you use.
# The commands are looked up in PATH; in a checkout, add its conf/ and build/ directories.
VERSION: 1.0.0.1
TRANSFORMATIONS:
  # LOCATION ('gpfdist://etl:8080/events.jsonl#transform=jsonl') FORMAT 'csv'
  # To choose and order the columns, add their keys after %filename%.
  jsonl:
    TYPE: input
    CONTENT: paths
    COMMAND: gpfdist-jsonl-to-csv %filename%
    SAFE: '\.(jsonl|ndjson)$'

  # Arrow from a pipe; files need no transform. LOCATION ('gpfdist://etl:8080/pipe#transform=arrow')
  arrow:
    TYPE: input
    COMMAND: gpfdist-flight decode %filename%

  # These two use the sources and targets of flight.yaml; see gpfdist-flight(1).
  flight:
    TYPE: input
    COMMAND: gpfdist-flight read --config /etc/gpfdist/flight.yaml %filename%
  flight-write:
    TYPE: output
    COMMAND: gpfdist-flight write --config /etc/gpfdist/flight.yaml %filename%
