"""Run `fracbc.study.job` in the warm server if there is one, and else in this process.

It is started by its path, because importing the package is the cost that it avoids.
"""

import json
import os
import socket
import sys
from contextlib import suppress

ADDRESS = "FRACBC_WARM_SERVER"


def main(arguments: list[str]) -> None:
    # The server's BLAS is fixed at one thread.
    if ADDRESS in os.environ and os.environ.get("OMP_NUM_THREADS") == "1":
        with suppress(OSError), socket.socket(socket.AF_UNIX) as server:
            server.connect(os.environ[ADDRESS])
            socket.send_fds(server, [b"."], [1, 2])
            server.sendall(json.dumps(arguments).encode() + b"\n")
            status = server.recv(1)
            sys.exit(status[0] if status else "error: the job was killed, perhaps out of memory")
    os.execv(sys.executable, [sys.executable, "-P", "-m", "fracbc.study.job", *arguments])


if __name__ == "__main__":
    main(sys.argv[1:])
