"""The `fracbc` command."""

import argparse
import json
import subprocess
import sys
from pathlib import Path

from fracbc import __version__
from fracbc.pipeline import BUNDLE, DEFAULT_CONFIG
from fracbc.study.config.loading import load_config
from fracbc.study.config.reading import ConfigError

_TARGETS = ("all", "paper")


def main() -> int:
    parser = argparse.ArgumentParser("fracbc", description="Studies of space-fractional diffusion.")
    parser.add_argument("--version", action="version", version=f"fracbc {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    runner = commands.add_parser(
        "run",
        help="run the studies of a config",
        usage="fracbc run [CONFIG] [Snakemake's options]",
        description="Run the studies in CONFIG, or without one the paper's. Everything else goes "
        "to Snakemake: --cores 8, --dry-run, --profile profiles/slurm, or the target `paper`.",
        allow_abbrev=False,
    )
    for flags in (["--configfile", "--configfiles"], ["--directory", "-d"]):
        runner.add_argument(*flags, type=Path, help=argparse.SUPPRESS)
    runner.add_argument("--config", "-C", nargs="+", default=[], help=argparse.SUPPRESS)
    starter = commands.add_parser("init", help="write a starter config and the cluster profiles")
    starter.add_argument("folder", nargs="?", type=Path, default=Path())
    arguments, rest = parser.parse_known_args()
    try:
        if arguments.command == "run":
            return run(arguments, rest)
        parser.parse_args()
        init(arguments.folder)
    except (ConfigError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0


def run(arguments: argparse.Namespace, options: list[str]) -> int:
    path = arguments.configfile or _take_config(options) or DEFAULT_CONFIG
    overrides = dict(entry.partition("=")[::2] for entry in arguments.config)
    directory = arguments.directory or Path()
    results = (directory / load_config(path, overrides.get("results")).results).absolute()
    if not any(
        option.startswith(("--cores", "-c", "--jobs", "-j", "--profile")) for option in options
    ):
        options += ["--cores", "all"]
    # As `file=`, the config is read by fracbc alone; Snakemake's own reader knows only UTF-8.
    settings = [*arguments.config, f"file={json.dumps(str(path.absolute()), ensure_ascii=False)}"]
    command = [sys.executable, "-m", "snakemake", "--config", *settings]
    command += ["--directory", str(directory), "--snakefile", str(BUNDLE / "Snakefile"), *options]
    status = subprocess.call(command)
    if status == 0 and results.is_dir():
        page = results / "index.html"
        print(f"The results are in {results}" + f"; open {page}" * page.exists())
    return status


def _take_config(options: list[str]) -> Path | None:
    """Remove CONFIG from Snakemake's options: it comes first, or else looks like a config."""
    for index, option in enumerate(options):
        first = index == 0 and not option.startswith("-") and option not in _TARGETS
        is_value = index > 0 and options[index - 1].endswith("profile")
        if first or (option.lower().endswith((".yaml", ".yml", ".json")) and not is_value):
            return Path(options.pop(index))
    return None


def init(folder: Path) -> None:
    workflow = BUNDLE / "workflow"
    sources = {
        folder / "study.yaml": BUNDLE / "config" / "starter.yaml",
        folder / "config.schema.json": workflow / "config.schema.json",
    }
    sources |= {folder / p.relative_to(workflow): p for p in sorted(workflow.glob("profiles/*/*"))}
    for target, source in sources.items():
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with target.open("xb") as file:
                file.write(source.read_bytes())
            print(f"wrote  {target}")
        except FileExistsError:
            print(f"kept   {target} (it exists)")
    print(f"Next: fracbc run {folder / 'study.yaml'}")
