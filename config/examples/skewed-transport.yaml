# yaml-language-server: $schema=../../workflow/config.schema.json
results: results/skewed-transport

studies:
  plume:
    description: A pulse carried with β = 0.8 through a layer ten times less permeable.
    kind: accuracy
    problem: plume
    alpha: [1.4, 1.8]
    size: [101, 201, 401]
    stencil: weighted-grunwald
    times: [0, 0.5, 1, 2]

  preconditioners:
    description: Mean coefficients against a row scaling and a blend of levels.
    kind: iterations
    alpha: 1.5
    size: [1000, 10000]
    beta: [0, 1]
    coefficient: [tenfold, vanishing]
    preconditioner: [strang, natural-tau, scaled, blended]
    tol: 1e-8
