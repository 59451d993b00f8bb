"""Import the numerical code once a run, and fork for each case.

Importing SciPy takes longer than most cases do. Each case still gets a process of its own.
multiprocessing's fork server would not do: it serves only its own descendants.
"""

import atexit
import json
import os
import select
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import traceback
from contextlib import suppress
from importlib import import_module
from pkgutil import iter_modules

from fracbc.pipeline.warm_client import ADDRESS
from fracbc.study import job, kinds

_THREAD_VARIABLES = [f"{name}_NUM_THREADS" for name in ("OMP", "OPENBLAS", "MKL", "NUMEXPR")]


def start() -> None:
    """Start a server that ends with this process. Without one, jobs start on their own."""
    # Elsewhere, the system's BLAS may not survive a fork.
    if sys.platform != "linux":
        return
    with suppress(OSError), socket.socket(socket.AF_UNIX) as listener:
        # Only its owner can enter this folder, and so hand in a job.
        folder = tempfile.TemporaryDirectory(prefix="fracbc-")
        atexit.register(folder.cleanup)
        listener.bind(os.path.join(folder.name, "socket"))
        listener.listen()
        server = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(listener.fileno())],
            stdin=subprocess.PIPE,
            pass_fds=[listener.fileno()],
            env=os.environ | dict.fromkeys(_THREAD_VARIABLES, "1"),
        )
        atexit.register(server.communicate)
        os.environ[ADDRESS] = listener.getsockname()


def _serve(listener: socket.socket) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    for module in iter_modules(kinds.__path__, f"{kinds.__name__}."):
        import_module(module.name)
    # Standard input closes when Snakemake ends, even if it is killed.
    while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
        with listener.accept()[0] as client:
            if os.fork() == 0:
                listener.close()
                _work(client)
        _reap(os.WNOHANG)
    _reap(0)


def _reap(options: int) -> None:
    with suppress(ChildProcessError):
        while os.waitpid(-1, options)[0]:
            pass


def _work(client: socket.socket) -> None:
    """In the child: run one job on the client's output streams, and send back its status."""

    def end_with_client() -> None:
        client.recv(1)
        os._exit(1)

    status = 1
    try:
        for number, stream in enumerate(socket.recv_fds(client, 1, 2)[1], start=1):
            os.dup2(stream, number)
        arguments = json.loads(client.makefile().readline())
        threading.Thread(target=end_with_client).start()
        status = job.main(arguments)
    except BaseException:
        traceback.print_exc()
    finally:
        with suppress(OSError):
            client.send(bytes([status]))
        os._exit(status)


if __name__ == "__main__":
    _serve(socket.socket(fileno=int(sys.argv[1])))
