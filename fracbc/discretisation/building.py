"""`fractional_operator`, and the choice of a discretisation for each axis from a user's arguments.

One discretised axis is a `Line`. It uses a finite-difference stencil (`StencilLine`) if its nodes
are equally spaced and its boundary condition is a rule for the values beyond the ends. It uses the
flux form (`FluxLine`: linear finite elements) for no-flux ends, for open ends (beyond which the
medium goes on), for graded or user-given nodes, and for coefficients that stand inside the
divergence. A stencil's sum over the nodes is infinite, and the tail is the rule for where it is
cut.
"""

import numpy as np
from numpy.typing import ArrayLike

from fracbc import checks
from fracbc.checks import Coefficient, Diagnostic, PerAxis
from fracbc.discretisation.conditions import (
    CONDITIONS,
    BoundaryCondition,
    Ends,
    checked_condition,
    condition_name,
)
from fracbc.discretisation.flux.line import FluxLine
from fracbc.discretisation.line import Line, Medium
from fracbc.discretisation.line_operator import LineOperator
from fracbc.discretisation.mesh import Mesh, graded_mesh, mesh_from_nodes, uniform_mesh
from fracbc.discretisation.operator import Operator
from fracbc.discretisation.options import (
    DEFAULT_STENCIL,
    DEFAULT_TAIL,
    Conditions,
    DefaultName,
    Stencils,
    checked_alpha,
)
from fracbc.discretisation.stencil.axis import TAILS
from fracbc.discretisation.stencil.line import StencilLine
from fracbc.discretisation.stencil.stencils import STENCILS, Stencil

#: The values of `tail` and `stencil` that ask only for what the flux form does anyway: an
#: untruncated sum and order 2. The flux form ignores these without a warning.
_LIKE_THE_FLUX_FORM = ("infinite", "weighted-grunwald", "centered")


def fractional_operator(
    alpha: PerAxis[float],
    size: PerAxis[int],
    bc: Conditions,
    beta: PerAxis[Coefficient] = 0.0,
    tail: PerAxis[str] = DEFAULT_TAIL,
    stencil: Stencils = DEFAULT_STENCIL,
    *,
    velocity: PerAxis[Coefficient] = 0.0,
    grading: PerAxis[float | None] = None,
) -> Operator:
    """The matrix of a two-sided Riemann-Liouville fractional derivative of order 1 < α ≤ 2.

    The matrix is A = (1+β)/2 A_left + (1-β)/2 A_right, without the factor Δx^-α, so that A / Δx^α
    approximates (1+β)/2 D_left + (1-β)/2 D_right. It is never formed: a product takes O(N log N)
    time and O(N) memory.

    Every argument may be a tuple with one value per axis. A is then the Kronecker sum of the axes'
    matrices, and acts on arrays flattened in C order.

    Parameters
    ----------
    alpha : float
        The order α of the derivative, in (1, 2].
    size : int
        The number of nodes, N + 1 ≥ 3, with both ends included. A periodic axis leaves out its
        right end, which is the same point as the left.
    bc : str, BoundaryCondition or Ends
        The boundary condition. These names give the values U[-i] beyond the left end, and likewise
        beyond the right end:

        - "dirichlet", or its alias "absorbing": 0.
        - "reflective": U[i], the even extension.
        - "anti-symmetric": -U[i], the odd extension.
        - "anti-reflective": 2 U[0] - U[i], which continues both the value and the slope.
        - "periodic": U[size - i].

        These names say what happens at an end, and select the flux form (see Notes):

        - "open": the medium goes on. Nodes are added outside, and have rows in A too.
        - "no-flux": the Caputo flux, a fractional integral of u′, vanishes.
        - "no-flux-rl": the Riemann-Liouville flux, the derivative of such an integral, vanishes.

        `Ends` gives each end its own condition, out of those three and "dirichlet".
    beta : float or array_like, default 0.0
        The skewness β, in [-1, 1]: 1 gives the left derivative and -1 the right one. An array has
        one entry per node of the domain.
    tail : {"nontruncated", "truncated", "infinite"}, default "nontruncated"
        Where the stencil's infinite sum is cut: after one mirror image of the interval, after
        `size` terms, or nowhere. Under "periodic", "nontruncated" means "infinite".
    stencil : str or Stencil, default "grunwald"
        The finite-difference weights: "grunwald" (shifted Grünwald-Letnikov, order 1),
        "weighted-grunwald" (weighted and shifted Grünwald, order 2), "centered" (fractional centred
        differences, order 2, for β = 0 only), or your own.
    velocity : float or array_like, default 0.0
        The velocity v of an added advection term -(v u)_x, with Δx = 1. An array has one entry per
        node of the domain.
    grading : float, optional
        An exponent ≥ 1 that clusters the nodes at both ends: on a domain of length L, node j lies
        (L/2)(2j/N)^grading from the nearer end, and Δx is the mean spacing. It selects the flux
        form. By default the nodes are equally spaced.

    Returns
    -------
    Operator
        The matrix A, as a SciPy `LinearOperator`.

    Raises
    ------
    TypeError
        If an argument has the wrong type.
    ValueError
        If a value is out of range, a name is unknown or tuples differ in length, or if the
        arguments conflict, as `grading` does with a mirroring or periodic `bc`.

    Warns
    -----
    ModelWarning
        If `size` is a single number and another argument is a tuple, which adds axes and does not
        give one value per end; or if the flux form ignores the `stencil` or `tail` that is given.

    See Also
    --------
    fractional_laplacian : The isotropic operator -(-Δ)^(α/2), for 0 < α ≤ 2.
    shifted_system : The matrix shift · I - scale · A of an implicit time step.

    Notes
    -----
    With a stencil, row j of A_left is Σ_k w_k U[j+1-k], and A_right is its mirror image. The
    default weights are the Grünwald-Letnikov coefficients w_k = (-1)^k binom(α, k) [1]_. The
    mirroring conditions and the two finite tails are those of [2]_. The flux form has no stencil
    and no tail: it is linear finite elements with a lumped mass matrix, of order 2 for any β.

    For β = 0, A / (|cos(πα/2)| Δx^α) approximates the Riesz derivative ∂^α/∂|x|^α, which is the
    one-dimensional fractional Laplacian -(-Δ)^(α/2). On several axes, A is a sum of directional
    derivatives and is not isotropic.

    At α = 2, "no-flux", "no-flux-rl" and "reflective" all give the second difference with
    homogeneous Neumann conditions. For α < 2 they are three different conditions.

    References
    ----------
    .. [1] M. M. Meerschaert and C. Tadjeran, "Finite difference approximations for fractional
       advection-dispersion flow equations", J. Comput. Appl. Math. 172, 2004.
    .. [2] E. Sousa, C. Tablino-Possio, R. Krause and S. Serra-Capizzano, "Fractional differential
       problems with numerical anti-reflective boundary conditions", arXiv:2312.16485.

    Examples
    --------
    A row of the left derivative holds the Grünwald-Letnikov weights, from right to left:

    >>> import fracbc
    >>> fracbc.fractional_operator(1.5, 4, "dirichlet", beta=1).toarray()[2]
    array([ 0.0625,  0.375 , -1.5   ,  1.    ])

    The Riesz derivative of order 1.5 of exp(-x²) at x = 0, which is -1.4464:

    >>> import numpy as np
    >>> x, dx = np.linspace(-8, 8, 801, retstep=True)
    >>> A = fracbc.fractional_operator(1.5, 801, "dirichlet", stencil="centered")
    >>> riesz = A / (abs(np.cos(np.pi * 1.5 / 2)) * dx**1.5)
    >>> print(f"{(riesz @ np.exp(-(x**2)))[400]:.3f}")
    -1.446
    """
    options = {"bc": bc, "tail": tail, "stencil": stencil, "grading": grading}
    axes = checks.per_axis(alpha=alpha, size=size, beta=beta, velocity=velocity, **options)
    coefficients = [(axis.pop("beta"), axis.pop("velocity")) for axis in axes]
    lines = [checked_line(None, **axis, coarse_exterior=len(axes) > 1) for axis in axes]
    for index, (axis_beta, axis_velocity) in enumerate(coefficients):
        medium = Medium(
            beta=_on_all_nodes("beta", axis_beta, lines, index, 1),
            velocity=_on_all_nodes("velocity", axis_velocity, lines, index, np.inf),
        )
        lines[index] = lines[index].with_medium(medium)
    if not isinstance(size, tuple):
        checks.warn_if_tuple_may_mean_ends(
            size, alpha=alpha, beta=beta, velocity=velocity, **options
        )
    for diagnostic in unused_options(lines, tail, stencil):
        checks.warn(*diagnostic)
    return directional_matrix(lines)


def directional_matrix(lines: list[Line]) -> Operator:
    """The matrix of the directional operator with these lines, in its most structured form.

    It has a row for every node but the outermost one beyond an open end, whose value is always
    prescribed.
    """
    node_ranges = [
        slice(int(line.ends[0] == "open"), line.mesh.size - (line.ends[1] == "open"))
        for line in lines
    ]
    return LineOperator(lines, node_ranges).simplest()


def checked_line(
    domain: list[float] | None,
    alpha: float,
    size: int | None,
    bc: str | BoundaryCondition | Ends[str],
    tail: str,
    stencil: str | Stencil,
    grading: float | None = None,
    nodes: ArrayLike | None = None,
    *,
    conservative: bool = False,
    coarse_exterior: bool = False,
) -> Line:
    """Validate the arguments of one axis, and return its `StencilLine` or `FluxLine`.

    The line has the default coefficients, which `Line.with_medium` replaces. If `domain` is None,
    the mean spacing of the nodes is 1. `conservative` puts the diffusivity and skewness inside the
    divergence, and `coarse_exterior` asks for half as many cells beyond an open end as the domain
    has.
    """
    alpha, condition = checked_alpha(alpha, "directional"), checked_condition(bc)
    checks.choice("tail", tail, dict.fromkeys(TAILS))
    if not isinstance(stencil, Stencil):
        stencil = checks.choice("stencil", stencil, STENCILS)
    if grading is not None:
        grading = checks.number("grading", grading, 1)
    periodic = isinstance(condition, BoundaryCondition) and condition.periodic
    mesh = _checked_mesh(domain, size, grading, nodes, periodic)

    # Dirichlet works with either method. Written as `Ends`, it selects the flux form.
    if condition == CONDITIONS["dirichlet"] and (grading or nodes is not None or conservative):
        condition = Ends("dirichlet", "dirichlet")
    if isinstance(condition, Ends):
        mesh = mesh.continued(condition.left == "open", condition.right == "open", coarse_exterior)
        return FluxLine(alpha=alpha, mesh=mesh, bc=condition, conservative=conservative)

    if nodes is not None or grading not in (None, 1):
        raise ValueError(
            f"bc {condition_name(condition)!r} needs equally spaced nodes, so it takes neither "
            "`nodes` nor `grading`; dirichlet, open, no-flux and no-flux-rl do take them"
        )
    if conservative and periodic:
        return FluxLine(alpha=alpha, mesh=mesh, bc=Ends("periodic", "periodic"), conservative=True)
    if conservative:
        raise ValueError(
            f"bc {condition_name(condition)!r} has no flux for a varying diffusivity or beta to "
            "stand in, so it does not take conservative=True; for a no-flux boundary write "
            'bc="no-flux"'
        )
    if tail == "infinite" and condition.mirror not in (-1, 0, 1):
        raise ValueError(f"tail 'infinite' needs a bc whose mirror is -1, 0 or 1, got {bc}")
    return StencilLine(alpha=alpha, mesh=mesh, bc=condition, tail=tail, stencil=stencil)


def unused_options(lines: list[Line], tail: PerAxis[str], stencil: Stencils) -> list[Diagnostic]:
    """A diagnostic if the user chose a stencil or a tail, but every axis uses the flux form."""
    unused = [
        f"{name}={value!r}"
        for axis in checks.per_axis(tail=tail, stencil=stencil)
        for name, value in axis.items()
        if not (isinstance(value, DefaultName) or value in _LIKE_THE_FLUX_FORM)
    ]
    if not unused or any(isinstance(line, StencilLine) for line in lines):
        return []
    advice = (
        f"{unused[0]} is not used. Open and no-flux boundaries, `nodes`, `grading` and "
        "conservative=True use finite elements of order 2, which truncate no sum. Leave it out"
    )
    return [Diagnostic("the flux form takes no stencil and no tail", advice)]


def _checked_mesh(
    domain: list[float] | None,
    size: int | None,
    grading: float | None,
    nodes: ArrayLike | None,
    periodic: bool,
) -> Mesh:
    """The mesh of the domain: `nodes` if they are given, else `size` uniform or graded nodes."""
    if nodes is None and size is None:
        raise TypeError("size must be an integer >= 3, unless `nodes` are given; got None")
    count = 0 if size is None else checks.integer("size", size, 3)
    domain = domain or [0.0, count - (not periodic)]
    if nodes is None:
        if grading is None or grading == 1:
            return uniform_mesh(domain, count, periodic)
        return graded_mesh(domain, count, grading)
    if grading is not None:
        raise ValueError(f"give either `nodes` or `grading`, not both; got grading = {grading:g}")
    mesh = mesh_from_nodes(domain, nodes)
    if size not in (None, mesh.size):
        raise ValueError(
            f"size must be left out or be the number of nodes, {mesh.size}; got {size}"
        )
    return mesh


def _on_all_nodes(
    name: str, value: object, lines: list[Line], index: int, bound: float
) -> Coefficient:
    """Validate a coefficient on the domain's nodes, and lay it out for `lines[index]`.

    Its magnitude may not exceed `bound`. An array is continued by its end values to the nodes
    beyond open ends, and has that line's axis moved last.
    """
    shape = tuple(len(line.mesh.inner_widths) + 1 for line in lines)
    values = checks.coefficient(name, value, shape, -bound, bound)
    if not isinstance(values, np.ndarray):
        return values
    return np.pad(values, [line.mesh.margins for line in lines], "edge").swapaxes(index, -1)
