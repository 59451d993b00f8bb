# yaml-language-server: $schema=../workflow/config.schema.json
# Every rule at small sizes. These are not the paper's sizes, so nothing is compared with it.
results: results/quick

paper: [spectra, iterations, matrices, errors, errors-variants]

studies:
  spectra:
    kind: spectrum
    alpha: 1.5
    size: [50, 100]
    bc: [dirichlet, anti-symmetric, anti-reflective]
    scheme: [none, implicit-euler, crank-nicolson]

  iterations:
    kind: iterations
    alpha: 1.5
    size: 100
    bc: [anti-symmetric, anti-reflective]
    preconditioner: [none, strang, natural-tau]
    k: [1, 100]
    solution: [log, random]

  matrices:
    kind: matrix
    alpha: 1.5
    size: 9
    bc: [anti-symmetric, anti-reflective]
    tail: [nontruncated, truncated]

  errors:
    kind: accuracy
    problem: polynomial-halved-operator
    alpha: [1.2, 1.4, 1.6, 1.8]
    size: 51
    bc: [dirichlet, anti-reflective]
    scheme: [implicit-euler, crank-nicolson]
    dt: 0.05
    times: [0.05, 1, 2]

  errors-variants:
    kind: accuracy
    problem: [polynomial-halved-operator, polynomial]
    alpha: 1.2
    size: 51
    bc: [dirichlet, anti-reflective]
    tail: [nontruncated, truncated]
    dt: 0.05
    times: [0.05, 1, 2]

  conditions:
    description: Two conditions on a problem that suits each.
    kind: accuracy
    problem: [polynomial, sine-on-ramp]
    alpha: 1.5
    size: [33, 65]
    bc: [dirichlet, anti-reflective]
    tail: infinite
    stencil: weighted-grunwald
