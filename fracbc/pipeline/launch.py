"""A run as the Snakefile sees it: one plan that stays fixed, on every node, and the hooks."""

import atexit
import gc
import logging
import os
import pickle
import shlex
import shutil
import sys
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

from fracbc.pipeline import RUNS, locks, require_platform, warm_client, warm_server
from fracbc.pipeline.closing import closing_lines
from fracbc.pipeline.plan import Plan, Wildcards
from fracbc.pipeline.settings import config_from
from fracbc.study.archive import note_use
from fracbc.study.atomic import write_atomically
from fracbc.study.config.reading import ConfigError
from fracbc.study.order import write_orders

if TYPE_CHECKING:
    from snakemake.workflow import Workflow

#: Tells the Snakemake inside a cluster job which run it is part of.
RUN_VARIABLE = "FRACBC_RUN"
_logger = logging.getLogger("snakemake.logging")


class Run:
    """Its folder holds the plan, for the jobs to read, until the run ends."""

    def __init__(self, workflow: "Workflow") -> None:
        self.workflow = workflow
        self._complete = False
        #: Whether `fracbc run` writes to the terminal, and not Snakemake or the jobs.
        self.quiet = "fracbc" in workflow.output_settings.log_handler_settings
        self.job_command = [sys.executable, "-I", "-S", warm_client.__file__]
        if workflow.is_main_process:
            self.plan = Plan(config_from(workflow.config_settings))
            RUNS.mkdir(parents=True, exist_ok=True)
            self.folder = RUNS / Path(tempfile.mkdtemp(dir=RUNS, prefix="run-")).name
            atexit.register(self._remove_folder)
            write_atomically(self.plan_file, pickle.dumps(self.plan))
            write_orders(self.orders_file, self.plan.config.orders.values())
            os.environ[RUN_VARIABLE] = self.folder.name
            _logger.info(f"The config is {self.plan.config.path}", extra={"fracbc_run": self})
        else:
            self.folder = RUNS / os.environ[RUN_VARIABLE]
            self.plan = pickle.loads(self.plan_file.read_bytes())
        # A case that was never stored has no earlier version to restore, and that is no news.
        _logger.addFilter(lambda record: not str(record.msg).startswith("Cannot restore"))
        self._keep_paths_out_of_submissions()

    @property
    def plan_file(self) -> Path:
        return self.folder / "plan.pickle"

    @property
    def orders_file(self) -> Path:
        return self.folder / "orders"

    def start(self) -> None:
        """Snakemake holds its lock, and is about to start the jobs."""
        config = self.plan.config
        locks.claim(self.folder, self.workflow)
        note_use(config.results, config.path, (order.file for order in config.orders.values()))
        if self.workflow.local_exec:
            warm_server.start()

    def finish(self) -> None:
        if not self.quiet:
            for line in closing_lines(self.plan, self.cases()):
                _logger.warning(line)

    def cases(self) -> dict[str, bool]:
        """The names of the cases that the targets need, and whether each is to be computed."""
        if self._complete:
            return dict.fromkeys(self.plan.config.orders, False)
        dag = self.workflow.dag
        jobs = (job for job in list(dag.jobs) if job.rule.name == "case")
        return {job.wildcards_dict["case"]: dag.needrun(job) for job in jobs}

    def targets(self, wildcards: object) -> list[str]:
        """Everything. If all is made, a file with no rule spares Snakemake a job for each case."""
        asked = self.workflow.dag_settings
        forced = asked and (asked.forceall or asked.forcetargets or asked.forcerun)
        reported = "--report-after-run" in sys.argv
        # Only a run has execution settings: --dag, --summary and --report need every job.
        if self.workflow.execution_settings and not (forced or reported):
            self._complete = all(product.is_made() for product in self.plan.products.values())
        return [str(self.plan_file)] if self._complete else self.plan.report.targets

    def prepare_case(self, wildcards: Wildcards) -> list[str]:
        """Keep a cluster's group from stopping, or being deleted, when one member fails.

        A cluster job runs no hook and loads no profile, and these settings exist only once the DAG
        is being built. So this serves as a case's input function, and names no input.
        """
        if settings := self.workflow.execution_settings:
            settings.keep_incomplete = True
            settings.keep_going |= self.workflow.remote_exec
        return []

    def _remove_folder(self) -> None:
        remote = self.workflow.remote_execution_settings
        # Jobs that were submitted all at once outlive this process.
        if not (remote and remote.immediate_submit):
            shutil.rmtree(self.folder, ignore_errors=True)

    def _keep_paths_out_of_submissions(self) -> None:
        """Snakemake does not quote them safely for the shell, and the jobs have the plan."""
        settings = self.workflow.config_settings
        settings.config_args, settings.configfiles = [], []
        python = Path(sys.executable)
        if shlex.quote(str(python)) != str(python) and python.is_relative_to(sys.prefix):
            link = self.folder / "environment"
            if not link.exists():
                link.symlink_to(sys.prefix)
            sys.executable = str(link / python.relative_to(sys.prefix))


def launch(workflow: "Workflow") -> Run:
    # What has been imported lives to the end; collecting it again and again takes a second.
    gc.freeze()
    try:
        require_platform()
        return Run(workflow)
    except (ConfigError, OSError) as error:
        # Snakemake would wrap an exception, even SystemExit, in a traceback.
        print(f"error: {error}", file=sys.stderr, flush=True)
        os._exit(2)
