"""Start a job without waiting for its libraries: python -m workflow.launch MODULE ARGUMENTS.

Importing them and loading the kernels takes seconds, which is longer than most jobs. So a run on
one machine has a `server` that does so once, and forks for each job. The job is still a process of
its own. It has this one's environment, output and exit status, and it ends when this one does.
Where there is no server, as on a cluster, the job runs right here.
"""

import json
import os
import signal
import socket
import sys
from importlib import import_module

FOLDER = ".snakemake/server"  # which only its owner may enter
ADDRESS = f"{FOLDER}/socket"


def run(words: list[str]) -> None:
    """As `python -m` would run one of the scripts."""
    from . import job  # which a job that the server takes need not wait for

    sys.argv = words
    job.start(import_module(words[0]).main)


def main(words: list[str]) -> None:
    with socket.socket(socket.AF_UNIX) as server:
        if server.connect_ex(ADDRESS) == 0:
            socket.send_fds(server, [b"\0"], [sys.stdout.fileno(), sys.stderr.fileno()])
            server.sendall(json.dumps([words, dict(os.environ)]).encode() + b"\n")
            status = server.recv(1)
            sys.exit(status[0] if status else "error: the job was killed, perhaps for its memory")
    run(words)


if __name__ == "__main__":
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # end at once, and log no traceback
    main(sys.argv[1:])
