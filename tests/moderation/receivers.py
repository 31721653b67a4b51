"""Webhook receivers on loopback: the only addresses that these tests give to the service."""

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from standardwebhooks import Webhook

from tests.api.servers import eventually


class Receiver(ThreadingHTTPServer):
    """Gives each of `answers`, a status and headers, once; after them, 204."""

    def __init__(self, *answers):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}/hook"
        self.answers, self.requests = list(answers), []
        self.may_answer = threading.Event()
        self.may_answer.set()

    def events(self, secret, count):
        """Waits for so many requests, and verifies each."""
        eventually(lambda: len(self.requests) >= count)
        verified = [Webhook(secret).verify(body, headers) for headers, body in self.requests]
        assert verified == [json.loads(body) for _, body in self.requests]
        return verified

    def handle_error(self, request, client_address):
        """The sender may have given up on a slow answer."""


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def do_POST(self):
        body = self.rfile.read(int(self.headers["content-length"]))
        self.server.requests.append((dict(self.headers), body))
        self.server.may_answer.wait()
        status, headers = self.server.answers.pop(0) if self.server.answers else (204, {})
        self.send_response(status)
        for name, value in (headers | {"content-length": "0"}).items():
            self.send_header(name, value)
        self.end_headers()

    def log_message(self, *_):
        pass


@contextmanager
def receivers():
    started = []

    def start(*answers, tls=None):
        started.append(receiver := Receiver(*answers))
        if tls:
            receiver.socket = tls.wrap_socket(receiver.socket, server_side=True)
        threading.Thread(target=receiver.serve_forever, args=[0.02], daemon=True).start()
        return receiver

    try:
        yield start
    finally:
        for receiver in started:
            receiver.may_answer.set()
            receiver.shutdown()
            receiver.server_close()
