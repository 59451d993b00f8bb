"""From Snakemake's --configfile and --config to a checked config."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING

from fracbc.pipeline import DEFAULT_CONFIG
from fracbc.study.config.grid import known_keys
from fracbc.study.config.loading import Config, load_config
from fracbc.study.config.reading import ConfigError, inside

if TYPE_CHECKING:
    from snakemake.settings.types import ConfigSettings


def config_from(settings: "ConfigSettings") -> Config:
    """Read the config afresh: Snakemake's own reading drops duplicate keys and merges files."""
    with inside("--config"):
        overrides = known_keys(
            _as_typed(settings.config_args, settings.config), ["file", "results"]
        )
    files = [*settings.configfiles, *([Path(overrides["file"])] if "file" in overrides else [])]
    if len(files) > 1:
        raise ConfigError(f"give one config file, got {', '.join(map(str, files))}")
    with _prints_to_stderr():
        path = files[0].expanduser() if files else DEFAULT_CONFIG
        return load_config(path, overrides.get("results"))


def _as_typed(entries: list[str], parsed: dict[str, object]) -> dict[str, str]:
    """Snakemake's own values have been read as numbers or YAML, where they look like those."""
    typed = {}
    for entry in entries:
        key, _, text = entry.partition("=")
        quoted = len(text) > 1 and text[0] == text[-1] and text[0] in "'\""
        typed[key] = text[1:-1] if quoted else text
        if not typed[key]:
            raise ConfigError(f"key {key!r} has no value")
        from_a_profile = not any(argument.endswith(entry) for argument in sys.argv)
        if from_a_profile and isinstance(parsed.get(key), int | float):
            print(
                f"warning: Snakemake has read the setting {key!r} as the number {text}, and that "
                "is used. If it was typed otherwise, put it in quotes",
                file=sys.stderr,
            )
    return typed


@contextmanager
def _prints_to_stderr() -> Iterator[None]:
    """The user's code runs while planning, and standard output is for --dag and --summary."""
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        os.dup2(saved, 1)
        os.close(saved)
