"""A loopback HTTP server that answers from a script."""

import hashlib
import threading
from collections import Counter
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


@dataclass
class Reply:
    """With `ranges` it obeys Range and If-Range. The line drops after `most` bytes."""

    body: bytes = b""
    status: int = 200
    headers: dict = field(default_factory=dict)
    cut_off: bool = False
    stall: bool = False
    ranges: bool = False
    etag: bool = True
    if_range: bool = True
    most: int | None = None

    def answer(self, asked):
        status, headers, body = self.status, dict(self.headers), self.body
        if self.ranges:
            tag = f'"{hashlib.md5(body).hexdigest()}"'
            headers |= {"ETag": tag} if self.etag else {}
            if "Range" in asked and (asked.get("If-Range", tag) == tag or not self.if_range):
                start = int(asked["Range"].removeprefix("bytes=").removesuffix("-"))
                if start >= len(body):
                    return 416, {"Content-Length": 0}, b""
                headers["Content-Range"] = f"bytes {start}-{len(body) - 1}/{len(body)}"
                status, body = 206, body[start:]
        sent = body[: len(body) // 2 if self.cut_off else self.most]
        return status, {"Content-Length": len(body), **headers}, sent


class Server:
    """`routes[path]` lists the replies in order; the last one repeats.

    Like Zenodo, it bars the default agents of Python's libraries.
    """

    def __enter__(self):
        self.routes, self.hits, self._closing = {}, Counter(), threading.Event()
        self.requests, self.bytes_sent = [], 0
        outer = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                outer.requests.append(self.headers)
                replies = outer.routes.get(self.path, [Reply(status=404)])
                reply = replies[min(outer.hits[self.path], len(replies) - 1)]
                outer.hits[self.path] += 1
                if self.headers.get("User-Agent", "python").lower().startswith("python"):
                    reply = Reply(status=403)
                if reply.stall:
                    outer._closing.wait(10)
                    return
                status, headers, body = reply.answer(self.headers)
                outer.bytes_sent += len(body)
                self.send_response(status)
                for name, value in headers.items():
                    self.send_header(name, str(value))
                self.end_headers()
                self.wfile.write(body)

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
