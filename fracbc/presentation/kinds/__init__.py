"""The columns and the figures of each kind of study."""

from fracbc.presentation.kinds import accuracy, fit, iterations, matrix, modes, spectrum
from fracbc.presentation.view import Plot
from fracbc.study.config.loading import Config
from fracbc.study.config.study import Study

VIEWS = {
    module.__name__.rpartition(".")[2]: module.VIEW
    for module in (spectrum, iterations, accuracy, matrix, modes, fit)
}


def plots(config: Config, study: Study) -> list[Plot]:
    fields = {name for case in study.cases for name in config.forecasts[case.name].optional_fields}
    return [plot for plot in VIEWS[study.kind].plots if plot.suits(study, fields)]
