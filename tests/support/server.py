"""A loopback HTTP server that answers from a script."""

import threading
from collections import Counter
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


@dataclass
class Reply:
    body: bytes = b""
    status: int = 200
    headers: dict = field(default_factory=dict)
    cut_off: bool = False
    stall: bool = False


class Server:
    """`routes[path]` lists the replies in order; the last one repeats."""

    def __enter__(self):
        self.routes, self.hits, self._closing = {}, Counter(), threading.Event()
        outer = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                replies = outer.routes.get(self.path, [Reply(status=404)])
                reply = replies[min(outer.hits[self.path], len(replies) - 1)]
                outer.hits[self.path] += 1
                if reply.stall:
                    outer._closing.wait(10)
                    return
                self.send_response(reply.status)
                for name, value in {"Content-Length": len(reply.body), **reply.headers}.items():
                    self.send_header(name, str(value))
                self.end_headers()
                self.wfile.write(
                    reply.body[: len(reply.body) // 2] if reply.cut_off else reply.body
                )

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.address = f"http://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._closing.set()
        self._server.shutdown()
        self._server.server_close()
