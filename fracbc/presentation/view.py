"""How a kind of study is shown. Each module in `kinds/` defines one `View`.

Planning a run asks the views which figures there will be. So they, and the modules that they
draw with, import pandas and matplotlib only when called: both take longer than the planning.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from fracbc.study.config.study import Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from fracbc.presentation.table import Table

TABLE_FORMATS = ("csv", "md", "tex")
FIGURE_FORMATS = ("pdf", "png")


@dataclass(frozen=True)
class Plot:
    """Its files take the name of `draw`."""

    draw: Callable[[DataFrame], Figure]
    caption: str
    #: An optional field that some case must store, and keys of which one must vary.
    needs_field: str = ""
    needs_varying: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return self.draw.__name__

    def suits(self, study: Study, fields: set[str]) -> bool:
        varies = not self.needs_varying or any(len(study.grid[k]) > 1 for k in self.needs_varying)
        return varies and (not self.needs_field or self.needs_field in fields)


@dataclass(frozen=True)
class View:
    #: The first that suits a study may stand for it at the top of the report.
    plots: list[Plot]
    #: How the columns of floats are printed, where not by `other_format`. "" gives every digit.
    formats: Mapping[str, str] = field(default_factory=dict)
    other_format: str = ".2e"
    #: What a column says instead of its value, {}, if the case did not converge.
    unconverged: Mapping[str, str] = field(default_factory=dict)
    #: Measurements that stay out of the table, and the columns that end it.
    hidden: tuple[str, ...] = ()
    last: tuple[str, ...] = ()
    #: Sentences for the top of the report, given a study's rows: its best case, and the like.
    summary: Callable[[DataFrame], list[str]] = lambda frame: []
    #: A table that ranks its cases.
    ranking: Callable[[DataFrame], Table | None] = lambda frame: None
