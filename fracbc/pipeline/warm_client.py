"""Run a job in the warm server if there is one, and else in this process.

It is started by its path, because importing is the cost that it avoids: `socket` and `json` alone
would take as long as a small case.
"""

import _socket
import marshal
import os
import sys

ADDRESS = "FRACBC_WARM_SERVER"
MODULES = {"case": "fracbc.study.job", "render": "fracbc.pipeline.render"}


def main(job: str, *arguments: str) -> None:
    # The server's BLAS is fixed at one thread.
    if ADDRESS in os.environ and os.environ.get("OMP_NUM_THREADS") == "1":
        try:
            _hand_in(job, arguments)
        except OSError as error:
            print(f"Starting cold, as the warm server does not answer: {error}", file=sys.stderr)
    os.execv(sys.executable, [sys.executable, "-P", "-m", MODULES[job], *arguments])


def _hand_in(job: str, arguments: tuple[str, ...]) -> None:
    server = _socket.socket(_socket.AF_UNIX)
    server.connect(os.environ[ADDRESS])
    streams = b"".join(number.to_bytes(4, sys.byteorder) for number in range(3))
    server.sendmsg([job[0].encode()], [(_socket.SOL_SOCKET, _socket.SCM_RIGHTS, streams)])
    server.sendall(marshal.dumps((arguments, os.getcwd(), dict(os.environ))))
    status = server.recv(1)
    sys.exit(status[0] if status else "error: the job was killed, perhaps out of memory")


if __name__ == "__main__":
    main(*sys.argv[1:])
