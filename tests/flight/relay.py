"""usage: relay.py PORT [TLS-DIRECTORY]. Serves what server.js answers on PORT through gRPC's C
core, which is a second implementation of the transport. It prints its own port."""
import json
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import grpc

SERVICE = "arrow.flight.protocol.FlightService"
BEHIND = grpc.insecure_channel(f"127.0.0.1:{sys.argv[1]}", [
    ("grpc.enable_http_proxy", 0), ("grpc.max_receive_message_length", -1)])


def do_get(ticket, context):
    try:
        yield from BEHIND.unary_stream(f"/{SERVICE}/DoGet")(
            ticket, metadata=context.invocation_metadata())
    except grpc.RpcError as failure:
        if failure.code() == grpc.StatusCode.UNAVAILABLE:
            os._exit(0)  # as the server behind has
        context.abort(failure.code(), failure.details())


def listen(server):
    if len(sys.argv) < 3:
        return server.add_insecure_port("127.0.0.1:0")
    key, chain, root = (Path(sys.argv[2], name).read_bytes()
                        for name in ("server.key", "server.crt", "root.crt"))
    return server.add_secure_port("127.0.0.1:0",
                                  grpc.ssl_server_credentials([(key, chain)], root, True))


def main():
    handler = grpc.method_handlers_generic_handler(
        SERVICE, {"DoGet": grpc.unary_stream_rpc_method_handler(do_get)})
    server = grpc.server(ThreadPoolExecutor(), [handler],
                         options=list(json.loads(os.environ["SERVER_OPTIONS"]).items()))
    port = listen(server)
    server.start()
    print(json.dumps({"port": port}), flush=True)
    server.wait_for_termination()


if __name__ == "__main__":
    main()
