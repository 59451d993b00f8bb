import os
import sys

from snakemake.utils import min_version

min_version("9.27")

# Snakemake imports a checkout's own package, installed or not, so its jobs must do the same.
if os.path.isdir(os.path.join(workflow.basedir, "fracbc")):
    paths = [str(workflow.basedir), os.environ.get("PYTHONPATH")]
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, paths))

from fracbc.pipeline.plan import Plan
from fracbc.study.config.reading import ConfigError

try:
    PLAN = Plan.from_snakemake(
        workflow.config_settings.configfiles, workflow.config_settings.config
    )
except ConfigError as error:
    # Snakemake would wrap an exception, even SystemExit, in a traceback.
    print(f"error: {error}", file=sys.stderr, flush=True)
    os._exit(2)

# These stay out of `params`, where a change of machine or folder would rerun every job.
PYTHON = sys.executable
CONFIG_FILE = str(PLAN.config.path)
CONFIG_FOLDER = str(PLAN.config.path.parent)
RESULTS = str(PLAN.config.results)


report: "../report/workflow.rst"
