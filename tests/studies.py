"""Small studies, computed and rendered in this process."""

from fracbc.pipeline.plan import Plan
from fracbc.pipeline.render import render
from fracbc.study.config.loading import load_config
from fracbc.study.job import run_case


def config_of(folder, text):
    path = folder / "my.yaml"
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return load_config(path, str(folder / "results"))


def one_study(settings):
    return f"studies:\n  s: {{{settings}}}\n"


def computed(config):
    for case in {c.name: c for study in config.studies.values() for c in study.cases}.values():
        run_case(case, config.file(case), config.path.parent)
    return config


def rendered(config):
    plan = Plan(computed(config))
    for product in [*plan.studies, *plan.paper, plan.report]:
        render(product.name, config)
    return config.results
