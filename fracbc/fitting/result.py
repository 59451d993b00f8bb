"""The class `Fit`, which `fit` returns, with the AICc and the format of an estimate.

Those two are plain functions, so that tables of stored fits can use them without a `Fit`.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from fracbc.checks import Array, PerAxis
from fracbc.discretisation.options import Conditions
from fracbc.fitting.curves import Curves, draw_curves, fitted_curves
from fracbc.fitting.forward_model import require_within_domain, solution_at
from fracbc.fitting.numerical_solver import NumericalSolver
from fracbc.fitting.samples import Samples, broadcast_samples
from fracbc.problems.problem import Problem
from fracbc.solutions.plotting import Panels

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def corrected_aic(aic: float, value_count: int, parameter_count: int) -> float:
    """Return AICc = AIC + 2K(K + 1) / (n - K - 1), or infinity if n ≤ K + 1.

    AIC is Akaike's information criterion. n is the number of values, and K counts the parameters
    and the variance of the noise, which is estimated too (Hurvich and Tsai 1989, Biometrika 76).
    """
    estimated = parameter_count + 1
    denominator = value_count - estimated - 1
    return aic + 2 * estimated * (estimated + 1) / denominator if denominator > 0 else math.inf


def format_estimate(name: str, value: float, stderr: float) -> str:
    """Format a fitted parameter as "name = value ± stderr".

    The value has five significant digits, or up to ten if it takes more to resolve its error.
    """
    digits = math.log10(abs(value) / stderr) + 1 if value and 0 < stderr < math.inf else 0
    return f"{name} = {value:.{np.clip(math.ceil(digits), 5, 10)}g} ± {stderr:.2g}"


@dataclass(frozen=True, eq=False, kw_only=True)
class Fit:
    """The result of `fit`: the estimated parameters, their uncertainty and the fitted model.

    Attributes
    ----------
    parameters : dict of str to float
        The estimates, by name.
    stderr : dict of str to float
        The standard errors of the estimates. A parameter has an infinite one if it has no effect,
        or if others can compensate for it. All are NaN if the time limit of `fit` left no time to
        compute them.
    correlation : ndarray
        The correlation matrix of the estimates, in the order of `parameters`. It is NaN in the row
        and the column of a parameter whose standard error is not finite.
    residuals : ndarray
        The weighted residuals, measured minus modelled, in the shape of the measurements u and with
        NaN where a value was left out. With ``misfit="log"`` they are differences of logarithms.
    aic : float
        Akaike's information criterion n log(RSS / n) + 2k, where RSS is the sum of the n squared
        residuals and k is the number of fitted parameters. Among fits to the same data with the
        same misfit, the lowest is best.
    aicc : float
        The same criterion, corrected for a small number of values.
    converged : bool
        Whether the search reached a stationary point, within the bounds of the parameters.
    missing : int
        The number of values that were left out because of a NaN.
    error : float
        An estimate of the solver's error at the measured points, relative to max |u|, or with
        ``misfit="log"`` to each value. It is 0 if the model was evaluated in closed form.
    problem : Problem
        The model's problem for the estimated parameters.

    See Also
    --------
    fit : The function that returns a `Fit`, and the method that it uses.

    Examples
    --------
    Estimate the heat source in a rod from three steady temperatures:

    >>> import fracbc
    >>> def rod(heat):
    ...     return fracbc.Problem(2, (0, 1), source=heat)
    >>> fracbc.fit(rod, [0.2, 0.5, 0.9], None, [0.17, 0.24, 0.09], {"heat": 1})
    <Fit: heat = 1.9813 ± 0.063; AIC -27.0>
    """

    parameters: dict[str, float]
    stderr: dict[str, float]
    correlation: Array
    residuals: Array
    aic: float
    converged: bool
    missing: int
    error: float
    problem: Problem
    _bc: Conditions
    _solver: NumericalSolver | None
    _samples: Samples
    _measured: Array

    @property
    def aicc(self) -> float:
        """Akaike's information criterion, corrected for a small number of values.

        Returns
        -------
        float
            AIC + 2K(K + 1) / (n - K - 1) for n values, where K = k + 1 counts the k fitted
            parameters and the variance of the noise. It is infinite if n < k + 3.

        Notes
        -----
        Prefer this to `aic` for comparing models, since `aic` favours needless parameters when the
        values are few (Hurvich and Tsai 1989, Biometrika 76).

        Examples
        --------
        >>> import fracbc
        >>> def rod(heat):
        ...     return fracbc.Problem(2, (0, 1), source=heat)
        >>> x, u = [0.2, 0.4, 0.5, 0.7, 0.9], [0.17, 0.23, 0.24, 0.22, 0.09]
        >>> result = fracbc.fit(rod, x, None, u, {"heat": 1})
        >>> round(result.aicc - result.aic, 6)
        6.0
        """
        return corrected_aic(self.aic, len(self._measured), len(self.parameters))

    def at(self, x: PerAxis[ArrayLike], t: ArrayLike | None = None) -> Array:
        """Evaluate the fitted model at given positions and times.

        Parameters
        ----------
        x : array_like, or tuple of array_like
            The positions. In several dimensions, a tuple with the coordinates along each axis.
        t : array_like, optional
            The times, which broadcast against `x`. Leave them out for a steady state.

        Returns
        -------
        ndarray or float
            The modelled values, in the broadcast shape of `x` and `t`.

        Raises
        ------
        TypeError
            If `x` does not have one coordinate per axis.
        ValueError
            If a position lies outside the domain, if `x` and `t` do not broadcast, or if `t` is
            left out although the model was fitted by a time-dependent analytical solution.

        Notes
        -----
        The model is evaluated as it was in the fit: in closed form, or on the same mesh. Times
        before the first measurement or after the last get a mesh of their own. The error was
        checked only at the measured points. To predict elsewhere to a known accuracy, give
        `problem` to `solve`.

        Examples
        --------
        >>> import fracbc
        >>> def rod(heat):
        ...     return fracbc.Problem(2, (0, 1), source=heat)
        >>> result = fracbc.fit(rod, [0.2, 0.5, 0.9], None, [0.17, 0.24, 0.09], {"heat": 1})
        >>> result.at([0.2, 0.5]).round(2)
        array([0.16, 0.25])
        """
        if t is None and self._solver is None:
            raise ValueError("this fit is of a solution in time, so `at` needs the times t")
        coordinates = [*(x if isinstance(x, tuple) else (x,)), 0 if t is None else t]
        shape = np.broadcast_shapes(*map(np.shape, coordinates))
        samples = broadcast_samples(x, None if t is None else np.broadcast_to(t, shape), shape)
        require_within_domain(self.problem, self._bc, samples)
        return self._values(samples).reshape(shape)[()]

    def plot(self, axes: tuple[Axes, Axes] | None = None) -> Array:
        """Plot the measurements and the fitted model, on a linear and on a logarithmic scale.

        Parameters
        ----------
        axes : pair of matplotlib.axes.Axes, optional
            The two panels to draw on. By default a new figure is made.

        Returns
        -------
        ndarray of matplotlib.axes.Axes
            The linear and the logarithmic panel.

        Notes
        -----
        The plot has a breakthrough curve for each station or a profile for each time, whichever
        gives fewer curves, and shows at most eight of them. The second panel stays linear unless
        the positive measurements span a factor of 3.

        Examples
        --------
        >>> import fracbc
        >>> def rod(heat):
        ...     return fracbc.Problem(2, (0, 1), source=heat)
        >>> result = fracbc.fit(rod, [0.2, 0.5, 0.95], None, [0.17, 0.24, 0.05], {"heat": 1})
        >>> [panel.get_yscale() for panel in result.plot()]
        ['linear', 'log']
        """
        from matplotlib import pyplot

        if axes is None:
            axes = pyplot.subplots(1, 2, figsize=(9, 3.6), layout="constrained")[1]
        curves = self._curves()
        for ax, logarithmic in zip(axes, (False, True), strict=True):
            draw_curves(ax, curves, logarithmic=logarithmic)
        return np.array(axes).view(Panels)

    def _curves(self) -> Curves:
        return fitted_curves(self._samples, self._measured, self._values)

    def _values(self, samples: Samples) -> Array:
        return solution_at(self.problem, self._bc, self._solver, samples)

    def __repr__(self) -> str:
        listed = ", ".join(
            format_estimate(k, v, self.stderr[k]) for k, v in self.parameters.items()
        )
        return f"<Fit: {listed}; AIC {self.aic:.1f}{'' if self.converged else '; not converged'}>"
