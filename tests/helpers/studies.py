"""Small studies, computed and rendered in this process."""

from fracbc.pipeline.plan import Plan
from fracbc.pipeline.render import render
from fracbc.presentation.frames import study_frame
from fracbc.study.config.loading import load_config
from fracbc.study.job import run_case


def config_of(folder, text):
    path = folder / "my.yaml"
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return load_config(path, str(folder / "results"))


def one_study(settings):
    return f"studies:\n  s: {{{settings}}}\n"


def pending(config):
    """The orders of the cases that a run would compute."""
    return [order for order in config.orders.values() if not order.file.exists()]


def computed(config):
    for order in pending(config):
        run_case(order)
    return config


def frame_of(folder, settings):
    config = computed(config_of(folder, one_study(settings)))
    return study_frame(config, config.studies["s"])


def rendered(config):
    for name in Plan(computed(config)).products:
        render(name, config)
    return config.results


def write_files(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, "utf-8")


def edit(path, old, new):
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new), "utf-8")
