"""A case's job ends alike in the warm server and on its own."""

import sys

import pytest
from running import ENVIRONMENT, run

from fracbc.pipeline import warm_client
from fracbc.study.case import Case
from fracbc.study.storage import read_case

RUNNER = """
import subprocess, sys
from fracbc.pipeline import warm_server
warm_server.start()
sys.exit(subprocess.call([sys.executable, "-I", "-S", *sys.argv[1:]]))
"""
OWN = """
import os, signal, sys, fracbc
print("started as", os.path.basename(sys.argv[0]))
{}
bc = fracbc.BoundaryCondition()
"""
OPERATOR = {"alpha": 1.5, "size": 4, "beta": 0, "tail": "truncated", "stencil": "grunwald"}
pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the server runs on Linux only")


def job(folder, threads, statement=""):
    (folder / "own.py").write_text(OWN.format(statement))
    case = Case("matrix", OPERATOR | {"bc": "own.py:bc"})
    command = [sys.executable, "-c", RUNNER, warm_client.__file__, case.to_json(), "case.h5"]
    return run(command, folder, check=False, env=ENVIRONMENT | {"OMP_NUM_THREADS": str(threads)})


@pytest.mark.parametrize(("threads", "module"), [(1, "warm_server.py"), (2, "job.py")])
def test_only_one_thread_jobs_start_warm(tmp_path, threads, module):
    done = job(tmp_path, threads)
    assert (done.returncode, done.stdout) == (0, f"started as {module}\n")
    assert read_case(tmp_path / "case.h5").fields()["matrix"][0, 0] == -1.5


@pytest.mark.parametrize(
    ("statement", "message"),
    [("1 / 0", "ZeroDivisionError"), ("os.kill(os.getpid(), signal.SIGKILL)", "was killed")],
)
def test_a_failure_in_the_server_fails_the_job(tmp_path, statement, message):
    done = job(tmp_path, 1, statement)
    assert done.returncode == 1
    assert message in done.stdout
    assert not (tmp_path / "case.h5").exists()
