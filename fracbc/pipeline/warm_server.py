"""Import the code once a run, and fork for each job.

Importing SciPy takes longer than most cases do. Each job still gets a process of its own.
multiprocessing's fork server would not do: it serves only its own descendants.
"""

import atexit
import gc
import marshal
import os
import select
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import traceback
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache

from numpy.random import seed

from fracbc.pipeline.warm_client import ADDRESS
from fracbc.study import job
from fracbc.study.provenance.code import text_digest

Main = Callable[[Sequence[str]], int]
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
    # From here on, an edit to fracbc reaches no job, so it must not reach their check either.
    text_digest()
    # The collector would touch every object, and each child would copy the pages.
    gc.freeze()
    # Standard input closes when Snakemake ends, even if it is killed.
    while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
        with listener.accept()[0] as client:
            letter, streams, *_ = socket.recv_fds(client, 1, 3)
            main = _renderer() if letter == b"r" else job.main
            if os.fork() == 0:
                listener.close()
                _work(main, client, streams)
            for stream in streams:
                os.close(stream)
        _reap(os.WNOHANG)
    _reap(0)


@cache
def _renderer() -> Main:
    """Imported late, as the plotting packages make every fork after them slower."""
    from fracbc.pipeline import plan, render
    from fracbc.presentation.style import import_matplotlib

    import_matplotlib()
    import matplotlib.backends.backend_agg
    import matplotlib.backends.backend_pdf  # noqa: F401

    plan.presentation_digest()
    gc.freeze()
    return render.main


def _reap(options: int) -> None:
    with suppress(ChildProcessError):
        while os.waitpid(-1, options)[0]:
            pass


def _start_afresh(directory: str, environment: dict[str, str]) -> None:
    """Give the child what a new process would have had."""
    os.chdir(directory)
    os.environ.clear()
    os.environ.update(environment)
    tempfile.tempdir = None
    # Python seeds its own generator anew after a fork, but NumPy does not.
    seed()  # noqa: NPY002


def _work(main: Main, client: socket.socket, streams: list[int]) -> None:
    """In the child: run one job on the client's output streams, and send back its status."""

    def end_with_client() -> None:
        client.recv(1)
        os._exit(1)

    status = 1
    try:
        for number, stream in enumerate(streams):
            os.dup2(stream, number)
        arguments, directory, environment = marshal.load(client.makefile("rb"))
        _start_afresh(directory, environment)
        threading.Thread(target=end_with_client).start()
        status = main(arguments)
    except BaseException:
        traceback.print_exc()
    finally:
        with suppress(OSError):
            client.send(bytes([status]))
        os._exit(status)


if __name__ == "__main__":
    _serve(socket.socket(fileno=int(sys.argv[1])))
