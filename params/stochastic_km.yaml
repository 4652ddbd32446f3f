# yaml-language-server: $schema=schema/stochastic_km.json
# Peter Frank Paz, “Kiyotaki and Moore (1997): Credit Cycles”, an example of Cao, Luo and Nie's GDSGE toolbox.
format_version: 1

parameters:
  # a: farmers' tradable output. Unit: goods per unit of land. Source: model file. Allowed: a number > 0.
  a: 0.7
  # c: farmers' output that they must consume. Unit: goods per unit of land. Source: model file. Allowed: a
  # number ≥ 0.
  c: 0.3
  # δ: gatherers' relative productivity. Source: model file. Allowed: a number > 0.
  delta: 0.9
  # α: gatherers' returns to land. Source: model file. Allowed: a number > 0 and < 1.
  alpha: 0.7
  # σ: relative risk aversion of both. Source: model file. Allowed: a number > 0.
  sigma: 1
  # β: farmers' discount factor. Source: model file. Allowed: a number > 0 and < 1.
  beta_f: 0.95
  # β′: gatherers' discount factor. Source: model file. Allowed: a number > 0 and < 1.
  beta_g: 0.98
  # θ: limit on debt, over land at its lowest next price. Unit: share. Source: model file. Allowed: a number >
  # 0 and ≤ 1.
  theta: 0.9
  # Δ: productivity runs from 1 − Δ to 1 + Δ. Unit: share. Source: text. Allowed: a number ≥ 1e-06 and < 1.
  shock: 0.01
  # n: equally spaced, equally likely levels of productivity. Unit: count. Source: text. Allowed: a whole
  # number ≥ 2.
  shock_states: 3
  # ρ: autocorrelation of productivity; 0 is i.i.d. Source: ours. Allowed: a number ≥ 0 and < 1.
  persistence: 0

solver:
  # published: tomorrow is bilinear on the source's 41 × 40 grid in k and ω. Unit: word. Allowed: converged or
  # published.
  method: converged
  # nodes in the farmers' saving. Unit: count. Allowed: a whole number ≥ 50.
  nodes: 1000
  # largest relative change in the last iteration. Allowed: a number ≥ 1e-10 and ≤ 0.0001.
  tolerance: 1.0e-08

simulation:
  # length of the impulse responses. Unit: periods. Allowed: a whole number ≥ 2.
  periods: 60
  # seed of cc.histories; nothing else is random. Allowed: a whole number ≥ 0.
  seed: 0

scenarios:
  baseline: {}                            # the source's economy, solved to convergence
  published_grid: {method: published}     # as the source solves it: bilinear on 41 × 40 points
  persistent: {persistence: 0.5, shock_states: 5, nodes: 400}   # ours: shocks that last
  binds_85:                               # ours: the θ at which the constraint binds 85% of the time
    calibrate: {free: {theta: {from: 0.8, to: 1.0}}, targets: {binding_frequency: 0.85}, tolerance: 0.002}
  looser_limit: {theta: 0.95, against: baseline}   # ours: who gains from a higher θ

sweeps:
  theta: {theta: {from: 0.80, to: 1.00, step: 0.01}}   # ours: where the asymmetry comes from
  persistence: {persistence: [0, 0.2, 0.4, 0.6, 0.8, 0.9]}   # ours: the same, as shocks last longer
  gains: {against: baseline, theta: [0.89, 0.9, 0.91, 0.92, 0.95, 1]}   # ours

# Words for figures and tables.
labels:
  persistent: Persistent shocks
  binds_85: Fitted to how often it binds

# Settings of a figure, such as  responses: {periods: 40, width: 6.5, height: 4, dpi: 300, title: Text}
# Or your own figures, such as  mine: {scenarios: [a, b], variables: [output, credit], shock: e}
# A section `tables` works alike, with entries such as  mine: {rows: [sd(output), sd(credit)], decimals: 2}
# The sections `labels`, `percent` and `warnings` say how all figures and tables show their results.
figures: {}
