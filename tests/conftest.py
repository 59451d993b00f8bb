import gc
import os

# Before NumPy loads: the tests run in parallel, so each keeps to one thread.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(variable, "1")

import numpy as np  # noqa: E402
import pytest  # noqa: E402
from hypothesis import settings  # noqa: E402

settings.register_profile("quick", max_examples=40, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")


def pytest_addoption(parser):
    parser.addoption(
        "--plain-long-double",
        action="store_true",
        help="give np.longdouble 64 bits, as on Windows and Apple silicon",
    )


@pytest.fixture(autouse=True)
def _long_double(request, monkeypatch):
    if request.config.getoption("--plain-long-double"):
        monkeypatch.setattr(np, "longdouble", np.float64)


def pytest_collection_finish():
    # What has been imported lives to the end, so the collector need not look at it again and again.
    gc.freeze()


@pytest.fixture
def rng():
    return np.random.default_rng(0)
