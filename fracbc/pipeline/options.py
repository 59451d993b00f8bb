"""Snakemake's options under `fracbc run`: a flag wins, then the user's profile, then our default.

Profiles have several places and file names, so Snakemake's own parser reads them. Our defaults
go in afterwards: as flags they would override a profile.
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from snakemake import cli
from snakemake.settings.enums import Quietness

from fracbc.pipeline import BUNDLE

_OUR_PROFILE = BUNDLE / "profiles" / "default"


def snakemake_arguments(
    config: Path | None, settings: list[str], options: list[str]
) -> tuple[ArgumentParser, Namespace]:
    """From what was typed: CONFIG, the entries of --config as `key=value`, and all the rest."""
    # Here --verbose asks for Snakemake's usual output, and not for its debugging.
    flags = ["--snakefile", str(BUNDLE / "Snakefile"), *(o for o in options if o != "--verbose")]
    typed = cli.get_argument_parser().parse_args(flags)
    parser, arguments = cli.parse_args([*_profile_flags(typed, options), *flags])
    # Snakemake passes over a profile's `false`, so our profile's `true` would stand.
    for source in parser.get_source_to_settings_dict().values():
        for action, value in source.values():
            if str(value).lower() == "false" and getattr(typed, action.dest, None) is False:
                setattr(arguments, action.dest, False)
    _set_cores(arguments, typed)
    if config:
        # As `file=`, the config is read by fracbc alone; Snakemake's reader knows only UTF-8.
        settings = [*settings, f"file='{config.absolute() if arguments.directory else config}'"]
    _add_settings(arguments, settings)
    arguments.directory = arguments.directory or Path()
    if "--verbose" not in options and not _sets_output(arguments, typed):
        arguments.logger = ["fracbc"]
    return parser, arguments


def _profile_flags(typed: Namespace, options: list[str]) -> list[str]:
    """Make ours the weakest profile. Left to itself, Snakemake makes it the strongest, or else
    drops it for the user's workflow profile."""
    if typed.workflow_profile == "none" or typed.profile == ["none"]:
        return []
    # Any --profile hides the one in SNAKEMAKE_PROFILE, which must then be named.
    is_named = any(option.startswith("--prof") for option in options)
    profiles = [_OUR_PROFILE, *([] if is_named else typed.profile or [])]
    flags = [f"--profile={profile}" for profile in profiles]
    local = Path("profiles", "default")
    has_own = typed.workflow_profile or (local.exists() and not local.samefile(_OUR_PROFILE))
    return flags if has_own else [*flags, "--workflow-profile=none"]


def _set_cores(arguments: Namespace, typed: Namespace) -> None:
    # Without a cluster, both limit the jobs that run at once, so either flag replaces both.
    if arguments.executor in (None, "local") and (typed.cores or typed.jobs):
        arguments.cores, arguments.jobs = typed.cores, typed.jobs
    if arguments.cores is None and arguments.jobs is None:
        arguments.cores = cli.parse_cores("all")


def _add_settings(arguments: Namespace, settings: list[str]) -> None:
    """Each replaces a profile's entry of the same key, and leaves its others."""
    keys = {entry.partition("=")[0] for entry in settings}
    kept = [entry for entry in arguments.config or () if entry.partition("=")[0] not in keys]
    arguments.config = [*kept, *settings]
    if "file" in keys:
        arguments.configfile = []


def _sets_output(arguments: Namespace, typed: Namespace) -> bool:
    """Whether an option is about Snakemake's own output. Our profile has `quiet: reason`."""
    quiet = typed.quiet or arguments.quiet not in (None, {Quietness.REASON})
    more = arguments.verbose or arguments.printshellcmds or arguments.debug_dag
    return bool(quiet or more or arguments.logger)
