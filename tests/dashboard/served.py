"""A real server with its worker, in threads of this process."""

import socket
import threading
import time
from contextlib import contextmanager

import uvicorn

from netspam.service import worker
from netspam_api.app import create_app


@contextmanager
def served(settings, *, run_jobs=True):
    """Yields the server's address and its service."""
    app, stop = create_app(settings), threading.Event()
    server = uvicorn.Server(uvicorn.Config(app, log_config=None, ws="none", lifespan="on"))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        threads = [threading.Thread(target=server.run, args=([listener],))]
        threads[0].start()
        while not server.started:
            assert threads[0].is_alive(), "the server did not start"
            time.sleep(0.02)
        if run_jobs:
            threads.append(threading.Thread(target=worker.work, args=(app.state.service, stop)))
            threads[1].start()
        try:
            yield f"http://127.0.0.1:{listener.getsockname()[1]}", app.state.service
        finally:
            stop.set()
            for thread in threads[1:]:
                thread.join()
            server.should_exit = True
            threads[0].join()
