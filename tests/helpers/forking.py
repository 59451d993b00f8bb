"""`snakemake` and `fracbc` in processes that are forked from one which has imported them.

Their imports take longer than most runs in the tests do.
"""

import atexit
import gc
import os
import sys

import snakemake.cli

import fracbc.cli
import fracbc.pipeline.launch
from fracbc.study.kinds import KINDS
from fracbc.study.provenance.code import Name, code_digest

MAINS = {"snakemake": snakemake.cli.main, "fracbc": fracbc.cli.main}

snakemake.cli.get_argument_parser()
for kind in KINDS.values():
    code_digest(Name(kind.measure.__module__, kind.measure.__name__), False)
gc.freeze()


def main(words, folder, environment, output, own_code):
    """With `own_code`, the Snakefile has a copy of fracbc beside it."""
    os.setsid()
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    for stream in (1, 2):
        os.dup2(os.open(output, os.O_WRONLY | os.O_APPEND | os.O_NOCTTY), stream)
    if own_code:
        for name in [name for name in sys.modules if name.partition(".")[0] == "fracbc"]:
            del sys.modules[name]
    sys.argv = words
    try:
        sys.exit(MAINS[words[0]]())
    finally:
        # multiprocessing ends a process without them.
        atexit._run_exitfuncs()
