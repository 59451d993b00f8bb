"""What a reader of the results must be told: the warnings, and what did not converge."""

from collections.abc import Iterable
from dataclasses import dataclass

from fracbc.study.case import Case, counted
from fracbc.study.config.study import Study
from fracbc.study.storage import StoredCase, topic

NOT_CONVERGED = "not converged"


@dataclass
class Notice:
    """All cases with a message on one topic. `message` is that of the first."""

    message: str
    cases: dict[str, Case]
    studies: dict[str, None]

    @property
    def where(self) -> str:
        count, names = len(self.cases), list(self.studies)
        shown = ", ".join(names[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "")
        return f"{counted(count, 'case')} of {shown}"

    @property
    def first(self) -> Case:
        return next(iter(self.cases.values()))


def warnings_of(stored: StoredCase, study: Study) -> list[str]:
    """A study that names a key has chosen its value, and is not warned about that default."""
    chosen = tuple(f"the default {key}" for key in study.given)
    return [warning for warning in stored.warnings if not warning.startswith(chosen)]


def notices(cases: Iterable[tuple[Study, StoredCase]]) -> dict[str, Notice]:
    """By topic, with `NOT_CONVERGED` first."""
    found: dict[str, Notice] = {}
    for study, stored in cases:
        failures = [f"{NOT_CONVERGED}: {stored.failure}"] if stored.failure else []
        for message in (*failures, *warnings_of(stored, study)):
            notice = found.setdefault(topic(message), Notice(message, {}, {}))
            notice.cases[stored.case.name] = stored.case
            notice.studies[study.name] = None
    return dict(sorted(found.items(), key=lambda item: item[0] != NOT_CONVERGED))
