"""What a kind of study consists of. Each module in `kinds/` defines one."""

import os
from collections.abc import Callable
from dataclasses import MISSING, Field, dataclass, fields
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, Generic, Protocol, TypeVar, get_args

from fracbc.study.case import Outcome, Parameters
from fracbc.study.user_code import resolved
from fracbc.study.values import Choice, File, ValueType

Row = dict[str, Any]


class Settings(Protocol):
    __dataclass_fields__: ClassVar[dict[str, Field[Any]]]


S = TypeVar("S", bound=Settings)


@dataclass(frozen=True)
class Key:
    """How a config spells a parameter. It annotates a field of a kind's settings."""

    description: str
    type: ValueType
    per_axis: bool = False
    #: A list is one value here, and does not multiply.
    whole_list: bool = False
    #: The cases that it applies to, in words and as a test.
    only: tuple[str, Callable[[Parameters], bool]] | None = None
    #: The cases that have no use for it, and that leave it out while it has its default.
    moot: Callable[[Parameters], bool] | None = None
    #: No value can make a case fail, so one rehearsal serves them all.
    harmless: bool = False
    #: The values that `{left: …, right: …}` may give the two ends.
    ends: Choice | None = None
    #: It is newer than some stored cases, so it stays out of a case while it has its default.
    later: bool = False


@dataclass(frozen=True)
class Forecast:
    """What is known of a case before it runs. The costs are for one modern core."""

    seconds: float
    megabytes: float
    threads: int = 1
    #: Those of the fields that it will store which other cases of its kind lack.
    optional_fields: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Kind(Generic[S]):
    """`settings` is a dataclass of the parameters, in the order that names a case.

    A parameter that is None stays out of the case. An edit to `measure`, or to anything that it
    calls, recomputes the cases; no other edit does.
    """

    name: str
    settings: type[S]
    measure: Callable[[S], Outcome]
    forecast: Callable[[S], Forecast]
    #: Runs a case's code once, to raise what its job would. It is first tried on a tiny grid.
    rehearse: Callable[[S], None]
    #: Refuses what depends on the true size and on the harmless keys.
    check: Callable[[S], None] = lambda settings: None
    #: Adds the columns that compare a study's rows, given the names of the parameters.
    compare: Callable[[list[Row], list[str]], None] = lambda rows, keys: None

    @cached_property
    def keys(self) -> dict[str, Key]:
        return {f.name: get_args(f.type)[1] for f in fields(self.settings)}

    def data_files(self, parameters: Parameters, folder: Path) -> dict[str, Path]:
        """Those that a case's keys name, for a config in `folder`."""
        keys = (key for key in parameters if isinstance(self.keys[key].type, File))
        return {
            key: Path(os.path.abspath(folder / Path(parameters[key]).expanduser())) for key in keys
        }

    def settings_of(self, parameters: Parameters, folder: Path) -> S:
        """With the user's definitions and files found. Those must be `loaded`."""
        return self.settings(**resolved(parameters, folder) | self.data_files(parameters, folder))

    @cached_property
    def defaults(self) -> Parameters:
        """A key that has none is required."""
        return {f.name: f.default for f in fields(self.settings) if f.default is not MISSING}
