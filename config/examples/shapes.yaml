# yaml-language-server: $schema=../../workflow/config.schema.json
# The fractional Laplacian on a disc and an L-shape.
results: results/shapes
studies:
  steady:
    description: The order is near 2 on the disc. The inner corner of the L-shape lowers it.
    kind: accuracy
    problem: [disc, l-shape]
    alpha: 1.5
    size: [17, 33]
    scheme: steady

  modes:
    description: The lowest modes of the L-shape.
    kind: modes
    problem: l-shape
    alpha: 1
    size: 49
    count: 4
