# The configuration of gpfdist; see gpfdist.yaml(5). Each key is a long option of gpfdist(1).
# Check it with `gpfdist --config FILE --check`, and apply it with `systemctl reload gpfdist`.
# A commented key shows its default, or an example where it has none.

# As shipped, only this host can connect, and only to read. To serve a cluster, remove `bind`,
# list the segment hosts under `allow`, and restart. There are no passwords: whoever is allowed
# can read every file in the directory.
directory: /var/lib/gpfdist
bind: 127.0.0.1
allow:
  - 127.0.0.0/8
  - ::1
read-only: true
#allow-replace: false
#confine: false

## Listening. All but `timeout` need a restart.
port: 8080
#last-port: 8090
#backlog: 4096
#timeout: 5

## Reading. The last two need a restart.
#max-row: 1M
#verbatim: false
#files: "*.csv"
#force-protocol: 1

## Unloading. Under systemd, a directory outside /var/lib/gpfdist may also need ReadWritePaths=.
#sync: false
#close-wait: 0
#idle-timeout: 300
#file-mode: "0600"

## Transforms
#transforms: /etc/gpfdist/transforms.yaml
#input-transform: jsonl
#output-transform: flight-write

## TLS and compression on the wire
#ssl: /etc/gpfdist/certificates/server
#ssl_verify_peer: on
#sslclean: 0
#compress: false
#multi_thread: 0

## The log. Without a file it goes to standard output, and so to the journal.
#log-file: /var/log/gpfdist/gpfdist.log
#log-format: text
#quiet: false
#verbose: false
#debug: false

## The process. `workers` needs a restart. `daemon` and `pid-file` are for hosts without systemd.
#workers: 0
#drain-timeout: 3600
#daemon: false
#pid-file: /run/gpfdist/gpfdist.pid
