# yaml-language-server: $schema=../workflow/config.schema.json
# The default run: the paper's experiments, then the studies behind docs/choosing.md.
# README.md in this folder is the reference for every key.

# The studies that results/paper/ is drawn from.
paper:
  - paper-spectra
  - paper-distribution
  - paper-conditioning
  - paper-iterations
  - paper-iterations-random
  - paper-matrices
  - paper-errors

studies:
  paper-spectra:
    description: The spectrum of -A under the paper's three conditions (Table 1).
    kind: spectrum
    alpha: [1.2, 1.5, 1.8]
    size: [1000, 2000, 4000, 8000]
    bc: [dirichlet, anti-symmetric, anti-reflective]

  paper-distribution:
    description: Every eigenvalue of the anti-symmetric -A at size 16000 (Figure 1).
    kind: spectrum
    alpha: [1.2, 1.5, 1.8]
    size: 16000
    bc: anti-symmetric

  paper-conditioning:
    description: Extreme eigenvalues and condition numbers of I - θ μ A (Tables 2, 3 and 7).
    kind: spectrum
    alpha: [1.2, 1.5, 1.8]
    size: [1000, 2000, 4000, 8000]
    bc: [dirichlet, anti-symmetric, anti-reflective]
    scheme: [implicit-euler, crank-nicolson]
    eigenvalues: extreme # the rest are those of paper-spectra, shifted and scaled

  paper-iterations:
    description: >
      GMRES counts (Tables 4, 5, 8 and 9). The paper does not name the solution behind its
      right-hand side; x_i = log(1 + i) is a fit.
    kind: iterations
    alpha: [1.2, 1.5, 1.8]
    size: [1000, 2000, 4000, 8000]
    bc: [anti-symmetric, anti-reflective]
    scheme: [implicit-euler, crank-nicolson]
    preconditioner: [none, strang, optimal-circulant, natural-tau, optimal-tau]
    k: [1, 100]
    solution: log
    tol: 1e-6

  paper-iterations-random:
    description: GMRES counts for a random solution (Tables 6 and 10).
    kind: iterations
    alpha: [1.2, 1.5, 1.8]
    size: [1000, 2000, 4000, 8000]
    bc: [anti-symmetric, anti-reflective]
    scheme: [implicit-euler, crank-nicolson]
    preconditioner: [none, strang, optimal-circulant, natural-tau, optimal-tau]
    solution: random
    tol: 1e-6

  paper-matrices:
    description: What each condition folds back into the matrix (Figures 2 and 3).
    kind: matrix
    alpha: 1.5
    size: 17
    bc: [anti-symmetric, anti-reflective]
    tail: [nontruncated, truncated]

  paper-errors:
    description: >
      The paper's test problem (Table 11, Figures 4 to 11). The printed errors are reproduced when
      the operator is halved and the source is not; "polynomial" is the equation as stated.
    kind: accuracy
    problem:
      - polynomial-halved-operator # the operator is multiplied by 1/2: inconsistent on purpose
      - polynomial
    alpha: [1.2, 1.4, 1.6, 1.8]
    size: 1001
    bc: [dirichlet, reflective, anti-reflective]
    tail: [nontruncated, truncated]
    scheme: [implicit-euler, crank-nicolson]
    dt: 0.002
    times: [0.002, 1, 2]

  conditions:
    description: >
      Every condition on every problem of the gallery. The sum is not cut and the stencil has
      order 2, so an error that levels off is the condition's own.
    kind: accuracy
    problem:
      [polynomial, skewed, singular, sine, cosine, sine-on-ramp, gaussian, gaussian-off-centre, stable]
    alpha: 1.5
    size: [65, 257, 1025]
    bc: [dirichlet, reflective, anti-symmetric, anti-reflective, periodic, open, exterior]
    tail: infinite
    stencil: weighted-grunwald
    dt: 0.001
    times: 0.5

  walls:
    description: >
      Three ways to close a column under skew and drift. The two walls keep the mass, which starts
      at 0.886227; mirroring does not. At a Riemann-Liouville wall the solution is unbounded.
    kind: accuracy
    problem: closed-column
    alpha: 1.7
    size: [65, 257]
    bc: [reflective, no-flux, no-flux-rl]
    tail: infinite
    stencil: weighted-grunwald
    scheme: implicit-euler
    dt: 0.05
    times: [1, 10]

  grading:
    description: Nodes graded towards singular ends bring the order back to 2.
    kind: accuracy
    problem: [exit-time, skewed-exit-time]
    alpha: 1.5
    size: [101, 401, 1601]
    grading: [1, 2.4, 3.5]
    scheme: steady

  alphas:
    description: Whether the ranking of the conditions changes with α.
    kind: accuracy
    problem: [polynomial, gaussian, gaussian-off-centre, stable]
    alpha: [1.2, 1.5, 1.8]
    size: 257
    bc: [dirichlet, reflective, anti-symmetric, anti-reflective]
    tail: infinite
    stencil: weighted-grunwald
    dt: 0.001
    times: 0.5

  tails:
    description: The error of cutting the sum, which does not vanish as the grid is refined.
    kind: accuracy
    problem: [cosine, sine-on-ramp, gaussian]
    alpha: 1.5
    size: [65, 257, 1025]
    bc: [reflective, anti-reflective]
    tail: [nontruncated, truncated, infinite]
    stencil: weighted-grunwald
    dt: 0.001
    times: 0.5

  stencils:
    description: The order and the cost of each stencil, with the true data outside the interval.
    kind: accuracy
    problem: [polynomial, sine-on-ramp, stable, singular]
    alpha: [1.2, 1.8]
    size: [65, 257, 1025]
    bc: exterior
    tail: infinite
    stencil: [grunwald, weighted-grunwald, centered]
    dt: 0.0002 # short, so that the error in time stays below that of the finest grid
    times: 0.1

  time-steps:
    description: The order in time of each implicit scheme, with end values that change.
    kind: accuracy
    problem: sine-on-ramp
    alpha: 1.5
    size: 4097
    bc: anti-reflective
    tail: infinite
    stencil: centered
    scheme: [implicit-euler, crank-nicolson]
    dt: [0.1, 0.05, 0.025, 0.0125]
    times: 1
