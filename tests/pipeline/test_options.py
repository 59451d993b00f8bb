"""Under `fracbc run` a flag wins, then the user's profile, and only then our default."""

from pathlib import Path

import pytest
from running import forked
from snakemake.cli import parse_cores
from studies import one_study, write_files

from fracbc.pipeline.options import snakemake_arguments

PROFILE = "cores: 61\nkeep-going: false\nscheduler-subsample: 7\n"


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("SNAKEMAKE_PROFILE", raising=False)


def parsed(flags="", profile=None, config=None):
    if profile:
        write_files(Path(), {"mine/config.yaml": profile})
        flags += " --profile mine"
    return snakemake_arguments(config, [], flags.split())[1]


def test_the_defaults():
    found = parsed()
    assert (found.cores, found.keep_going, found.logger) == (parse_cores("all"), True, ["fracbc"])


@pytest.mark.parametrize(
    ("file", "flags", "variable"),
    [
        ("mine/config.yaml", "--profile mine", None),
        ("mine/config.v8+.yaml", "", "mine"),
        ("mine.yaml", "--profile=mine.yaml", "overridden"),
        ("profiles/mine/config.yaml", "--workflow-profile mine", None),
        ("profiles/default/profile.yaml", "", None),
    ],
)
def test_a_profile_replaces_the_defaults_that_it_names(monkeypatch, file, flags, variable):
    write_files(Path(), {file: PROFILE})
    if variable:
        monkeypatch.setenv("SNAKEMAKE_PROFILE", variable)
    found = parsed(flags)
    assert (found.cores, found.keep_going, found.scheduler_subsample) == (61, False, 7)
    assert (found.scheduler, found.ignore_incomplete) == ("greedy", True)


@pytest.mark.parametrize(
    ("flags", "profile", "cores", "jobs"),
    [
        ("", "retries: 1", parse_cores("all"), None),
        ("", "jobs: 61", None, 61),
        ("-c3", "jobs: 1", 3, None),
        ("-j 3", "cores: 61", None, 3),
        ("-j 3", "{cores: 1, executor: dryrun}", 1, 3),
    ],
)
def test_cores_and_jobs(flags, profile, cores, jobs):
    found = parsed(flags, profile)
    assert (found.cores, found.jobs) == (cores, jobs)


def test_a_flag_wins():
    profile = "{keep-going: false, directory: a, configfile: b.yaml, config: {file: c, results: d}}"
    found = parsed("--keep-going --directory e", profile, Path("f.yaml"))
    assert (found.keep_going, found.directory, found.configfile) == (True, Path("e"), [])
    assert found.config == ["results=d", f"file='{Path.cwd() / 'f.yaml'}'"]


@pytest.mark.parametrize("profile", ["printshellcmds: true", "verbose: true", "quiet: all"])
def test_a_profile_may_ask_for_snakemakes_own_output(profile):
    assert parsed(profile=profile).logger == []


def test_a_run_follows_a_profile(tmp_path):
    profile = "{cores: 61, directory: work, config: {results: out}, printshellcmds: true}"
    study = one_study("kind: matrix, alpha: 1.5, size: 3")
    write_files(tmp_path, {"mine.yaml": profile, "my.yaml": study})
    output = forked(["fracbc", "run", "--profile=mine.yaml", "my.yaml"], tmp_path).stdout
    assert "Provided cores: 61" in output
    assert (tmp_path / "work" / "out" / "index.html").exists()
