# yaml-language-server: $schema=../../workflow/config.schema.json
# Measured by Sho Shiozawa; from hzhang4/cxtfit. See sand-column/README.md.
results: results/sand-column
studies:
  sand:
    description: Does a fractional model follow a sand column better than the classical one?
    kind: fit
    data: sand-column/sand-column.csv
    position: z
    time: t
    value: c
    station: [11, 17, 23] # each depth apart; leave this out to fit all at once
    model: step
    bc: open
    start:
      - {velocity: 2, diffusivity: 0.2} # alpha stays at 2
      - {velocity: 2.4, diffusivity: 0.15, alpha: 1.9}
