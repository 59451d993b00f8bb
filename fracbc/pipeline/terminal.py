"""What `fracbc run` prints: a logger plugin for Snakemake, registered by the command itself.

A general plugin would know nothing of cases, their costs or their warnings.
"""

import logging

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent

from fracbc.pipeline.closing import closing_lines, failure_lines
from fracbc.pipeline.launch import Run
from fracbc.pipeline.progress import Progress

_MAX_STUDIES, _MAX_MESSAGES = 30, 10
_SECONDS_A_FILE = 0.3
#: Snakemake's remarks on a failure, which the list of failures replaces.
_ABOUT_FAILURES = (
    "RuleException",
    "CalledProcessError",
    "MissingOutputException",
    "Exiting because a job",
    "WorkflowError:\nAt least one job",
    "WorkflowError:\nError postprocessing group",
    "--keep-incomplete",
)


class LogHandler(LogHandlerBase):
    writes_to_stream = has_filter = True
    writes_to_file = has_formatter = needs_rulegraph = False

    def __post_init__(self) -> None:
        self._run: Run | None = None
        self._executing = self._ended = self._interrupted = False
        self._cases: dict[str, bool] | None = None
        self._progress = Progress(0)
        #: The name of the case, or else of the product, of each job that has not finished.
        self._unfinished: dict[int, str] = {}
        self._failed: set[int] = set()
        self._messages: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        details, text = vars(record), record.getMessage()
        event = details.get("event")
        if "fracbc_run" in details:
            self._run = details["fracbc_run"]
        elif event == LogEvent.WORKFLOW_STARTED:
            self._executing = True
        elif event == LogEvent.RUN_INFO or text.startswith("Nothing to be done"):
            self._begin(details.get("stats", {}))
        elif event == LogEvent.JOB_INFO:
            name = details["wildcards"].get("case", details["rule_name"])
            self._unfinished[details["jobid"]] = name
        elif event == LogEvent.JOB_FINISHED:
            self._progress.advance(self._seconds(self._unfinished.pop(details["job_id"], "")))
        elif event in (LogEvent.JOB_ERROR, LogEvent.GROUP_ERROR):
            self._failed.add(details.get("jobid", -1))
            self._progress.show_failures(len(self._failed - {-1}))
        elif text.startswith(("Terminating processes", "Will exit after")):
            self._interrupted = True
        elif text.startswith("Assuming unrestricted shared filesystem"):
            pass
        elif not self._executing or record.levelno >= logging.WARNING:
            self._pass_on(text)

    def close(self) -> None:
        if self._run and self._cases is not None and not self._ended:
            self._ended = True
            self._progress.close()
            if self._interrupted:
                _say("Stopped. Finished cases are kept; run the same command to go on.")
            elif not self.common_settings.dryrun:
                _say(*failure_lines(self._run.plan, self._unfinished.values()))
                _say(*closing_lines(self._run.plan, self._cases))
        super().close()

    def _begin(self, rules: dict[str, int]) -> None:
        if self._run is None or self._cases is not None:
            return
        plan, cases = self._run.plan, self._run.cases()
        self._cases, new = cases, sum(cases.values())
        products = [name for name in rules if name in plan.products]
        _say(
            f"{plan.config.path.name}: {new:,} of {len(cases):,} cases to compute, "
            f"{len(cases) - new:,} reused; {len(products)} sets of tables and figures to make."
            if new or products
            else f"Nothing to be done: all {len(cases):,} cases are reused."
        )
        counts = {
            name: [cases[case.name] for case in study.cases if case.name in cases]
            for name, study in plan.config.studies.items()
        }
        busy = [name for name in counts if any(counts[name])]
        for name in busy[:_MAX_STUDIES]:
            _say(f"  {name}: {sum(counts[name]):,} of {len(counts[name]):,}")
        if len(busy) > _MAX_STUDIES:
            _say(f"  and {len(busy) - _MAX_STUDIES} more studies")
        jobs = [*(name for name in cases if cases[name]), *products]
        if not self.common_settings.dryrun:
            self._progress = Progress(len(jobs), sum(map(self._seconds, jobs)))

    def _seconds(self, name: str) -> float:
        assert self._run is not None
        plan = self._run.plan
        if name in plan.config.forecasts:
            return plan.config.forecasts[name].seconds
        return 1 + _SECONDS_A_FILE * len(plan.products[name].files) if name in plan.products else 0

    def _pass_on(self, text: str) -> None:
        about_a_job = self._cases is not None and text.startswith(_ABOUT_FAILURES)
        if not about_a_job and text not in self._messages and len(self._messages) < _MAX_MESSAGES:
            self._messages.append(text)
            self._progress.write("\n".join(line[:500] for line in text.splitlines()[:12]))


def _say(*lines: str) -> None:
    for line in lines:
        print(line, flush=True)
