"""The process that holds the libraries and the kernels for a run's jobs. See `launch`."""

import gc
import json
import os
import select
import shutil
import signal
import socket
import subprocess
import sys
import traceback
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from threading import Thread
from typing import NoReturn

from . import launch


def start() -> "subprocess.Popen[bytes] | None":
    """A server for this folder. It ends with its caller, who has to keep the result until then.

    There is none where forking is unsafe, or where the file system has no sockets.
    """
    shutil.rmtree(launch.FOLDER, ignore_errors=True)
    if sys.platform != "linux":
        return None
    with suppress(OSError), socket.socket(socket.AF_UNIX) as listener:
        os.mkdir(launch.FOLDER, 0o700)
        listener.bind(launch.ADDRESS)
        listener.listen()
        # A fork has only the thread that called it, so the server must start no others.
        own = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        paths = str(Path(__file__).parents[1]), os.environ.get("PYTHONPATH")
        own["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
        command = [sys.executable, "-P", "-m", __name__, str(listener.fileno())]
        return subprocess.Popen(
            command, stdin=subprocess.PIPE, env=os.environ | own, pass_fds=[listener.fileno()]
        )
    return None


def serve(listener: socket.socket) -> None:
    """Until the standard input closes, which it does when the caller of `start` ends."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    while sys.stdin not in select.select([sys.stdin, listener], [], [])[0]:
        connection, _ = listener.accept()
        _, outputs, _, _ = socket.recv_fds(connection, 1, 2)
        with connection, connection.makefile("rb") as stream:
            if (request := stream.readline()).endswith(b"\n"):  # or else its sender was killed
                words, environment = json.loads(request)
                _prepare(words[0])
                if os.fork() == 0:
                    listener.close()
                    _work(connection, outputs, words, environment)
        for output in outputs:
            os.close(output)
        with suppress(ChildProcessError):
            while os.waitpid(-1, os.WNOHANG)[0]:
                pass


@cache
def _prepare(script: str) -> None:
    """Import it, and call its `prepare` if it has one."""
    with suppress(Exception):  # the job meets the same fault, and its log is the place for it
        getattr(import_module(script), "prepare", lambda: None)()
    gc.freeze()  # or each job would copy the pages that its collections touch


def _work(
    connection: socket.socket, outputs: list[int], words: list[str], environment: dict[str, str]
) -> NoReturn:
    """In the fork: take the place of the process at the other end, and send it the exit status."""
    status = 1
    try:
        for number, output in enumerate(outputs, start=1):
            os.dup2(output, number)
        os.environ.clear()
        os.environ.update(environment)
        Thread(target=_end_with, args=[connection], daemon=True).start()
        launch.run(words)
        status = 0
    except SystemExit as error:
        if isinstance(error.code, int):
            status = error.code
        else:
            print(error.code, file=sys.stderr)
    except BaseException:
        traceback.print_exc()
    finally:
        with suppress(OSError):
            sys.stdout.flush()
            sys.stderr.flush()
            connection.send(bytes([status]))
        os._exit(status)


def _end_with(connection: socket.socket) -> None:
    with suppress(OSError):
        connection.recv(1)  # nothing more is sent, so this waits for the other end to close
    os._exit(1)


if __name__ == "__main__":
    serve(socket.socket(fileno=int(sys.argv[1])))
