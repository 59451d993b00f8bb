# yaml-language-server: $schema=../../workflow/config.schema.json
results: results/reactions

studies:
  fisher-front:
    description: A Fisher-KPP front. It keeps its speed at α = 2 and accelerates below.
    kind: accuracy
    problem: fisher-front
    alpha: [1.5, 1.9, 2]
    size: [401, 801]
    bc: reflective
    tail: infinite
    stencil: centered
    dt: 0.05
    times: [0, 3, 6, 9, 12]

  absorption:
    description: The steady state of (-Δ)^(α/2) u = -c(x) u² with end values 1 and 2.
    kind: accuracy
    problem: absorption
    alpha: 1.5
    size: [101, 201]
    bc: [dirichlet, reflective, anti-reflective]
    tail: infinite
    scheme: steady
