"""A Prefect server that cannot outlive its parent: it stops when its standard input closes."""

import fcntl
import gc
import os
import socket
import sys
import threading
import time
from pathlib import Path
from typing import IO

import uvicorn

_GRACE_SECONDS = 3.0


def main(descriptor: int, with_ui: bool) -> None:
    os.environ["PREFECT_SERVER_UI_ENABLED"] = str(with_ui)
    os.environ["PREFECT_API_BLOCKS_REGISTER_ON_START"] = str(with_ui)
    os.environ["PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT"] = "false"
    config = uvicorn.Config(lambda: _app(with_ui), factory=True, log_level="error", lifespan="on")
    server = uvicorn.Server(config)
    threading.Thread(target=_stop_with_parent, args=(server,), daemon=True).start()
    # Two servers that start at once must not both build the database.
    lock = (Path(os.environ["PREFECT_HOME"]) / "swtomo.lock").open("w")
    fcntl.lockf(lock, fcntl.LOCK_EX)
    threading.Thread(target=_unlock_once_started, args=(server, lock), daemon=True).start()
    server.run(sockets=[socket.socket(fileno=descriptor)])
    os._exit(0)  # tidying away Prefect's modules takes seconds


def _app(with_ui: bool) -> object:
    gc.disable()  # a third of the start would go on searching Prefect's models for garbage
    from prefect.server.api.server import create_app

    app = create_app(ephemeral=not with_ui, final=True)
    gc.freeze()
    gc.enable()
    return app


def _stop_with_parent(server: uvicorn.Server) -> None:
    sys.stdin.buffer.read()
    server.should_exit = True
    # A database that is half built would be worse than a late exit.
    time.sleep(_GRACE_SECONDS if server.started else 60)
    os._exit(0)


def _unlock_once_started(server: uvicorn.Server, lock: IO[str]) -> None:
    while not server.started:
        time.sleep(0.1)
    lock.close()


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2] == "ui")
