# Transforms for gpfdist -c; see TRANSFORMS in gpfdist(1).
# Anyone who can reach the port can run these, so keep only those that you use.
VERSION: 1.0.0.1
TRANSFORMATIONS:
  # LOCATION ('gpfdist://etl:8080/events.jsonl#transform=jsonl') FORMAT 'csv'
  # To choose and order the columns, add their keys after %filename%.
  jsonl:
    TYPE: input
    COMMAND: gpfdist-jsonl-to-csv %filename%
    SAFE: '\.(jsonl|ndjson)$'
