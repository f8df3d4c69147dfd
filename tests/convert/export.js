// usage: export.js PARQUET CSV. DuckDB's own CSV of a file, respelt only where PostgreSQL needs it.
'use strict';
const { connect } = require('./duck.js');

const era = (name) => `regexp_replace(${name}::varchar, '(.*) \\(BC\\)(.*)', '\\1\\2 BC') as ${name}`;
connect().then((connection) => connection.run(`set timezone = 'UTC'; copy (
  select * replace ('\\x' || hex(bytes) as bytes, ${['day', 'moment', 'instant'].map(era)})
  from '${process.argv[2]}') to '${process.argv[3]}' (header false)`));
