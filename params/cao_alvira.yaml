# yaml-language-server: $schema=schema/cao_alvira.json
# José J. Cao-Alvira (2013), Credit and Business Cycles: Colombian Bank Competition & Credit Quantity vs
# Quality, working paper of 30 January 2013.
format_version: 1

parameters:
  # R̄: ceiling on the quarterly loan rate; .inf for none. Unit: gross rate per period. Source: Table 1.
  # Allowed: a number > 0.5, or inf.
  usury_rate: .inf
  # ζ: the ceiling is R̄ + ζ·(A/A_f − 1) when the loan falls due; positive is procyclical. Unit: rate per unit
  # of relative productivity. Source: ours. Allowed: a number.
  usury_slope: 0
  # M: share of the land's value that backs a loan. Unit: share. Source: Table 1. Allowed: a number > 0 and ≤
  # 1.
  ltv: 0.5
  # β_f: farmers' discount factor. Unit: per quarter. Source: Table 1. Allowed: a number > 0 and < 1.
  beta_f: 0.97
  # β_g: gatherers' discount factor. Unit: per quarter. Source: Table 1. Allowed: a number > 0 and < 1.
  beta_g: 0.99
  # A_f: farmers' mean productivity. Unit: level. Source: Table 1. Allowed: a number > 0.
  a_f: 0.9
  # A_g: gatherers' productivity. Unit: level. Source: Table 1. Allowed: a number > 0.
  a_g: 0.86
  # α_f: land's share of farmers' output. Unit: share. Source: Table 1. Allowed: a number > 0 and < 1.
  alpha_f: 0.33
  # α_g: land's share of gatherers' output. Unit: share. Source: Table 1. Allowed: a number > 0 and < 1.
  alpha_g: 0.33
  # τ: relative risk aversion. Source: Table 1. Allowed: a number > 0.
  tau: 1
  # γ: inverse elasticity of labour supply. Source: Table 1. Allowed: a number ≥ 0.
  gamma: 0
  # γ_f: farmers' weight on labour. Source: not given; 1 puts the steady state in the middle of the paper's
  # mesh. Allowed: a number > 0.
  gamma_f: 1
  # γ_g: gatherers' weight on labour. Source: not given; 1 puts the steady state in the middle of the paper's
  # mesh. Allowed: a number > 0.
  gamma_g: 1
  # ρ_f: persistence of farmers' productivity. Unit: per quarter. Source: Table 1. Allowed: a number > -1 and
  # < 1.
  rho: 0.9
  # σ_f: standard deviation of the innovation to farmers' productivity. Unit: level. Source: Table 1, where it
  # is headed σ². Allowed: a number ≥ 1e-06.
  sigma: 0.03

solver:
  # converged: cubic elements with the kink on an edge; galerkin: the paper's method. Unit: name. Allowed:
  # converged or galerkin.
  method: converged
  # Markov chain of productivity: the paper's, or Rouwenhorst's, which has the AR(1)'s moments exactly. Unit:
  # name. Allowed: tauchen_hussey or rouwenhorst.
  chain: tauchen_hussey
  # states of productivity, an odd number. Unit: count. Allowed: a whole number ≥ 3.
  states: 3
  # converged: elements across the land that is held in the long run. Unit: count. Allowed: a whole number ≥
  # 2.
  elements: 6
  # galerkin: nodes of farmers' land. Unit: share of all land. Allowed: a list of numbers.
  mesh_h: [0.05, 0.15, 0.25, 0.3, 0.35, 0.45, 0.55]
  # galerkin: nodes of farmers' loan. Unit: goods. Allowed: a list of numbers.
  mesh_b: [1, 2.25, 3, 3.5, 4.25, 5.5]
  # largest residual that Newton's method leaves. Allowed: a number ≥ 1e-12 and ≤ 0.0001.
  tolerance: 1.0e-09

simulation:
  # nodes of land in the ergodic distribution. Unit: count. Allowed: a whole number ≥ 21.
  distribution_nodes: 301
  # length of the impulse responses. Unit: quarters. Allowed: a whole number ≥ 1.
  periods: 60
  # seed of cc.histories; nothing else is random. Allowed: a whole number ≥ 0.
  seed: 0

scenarios:
  baseline: {}                                              # Table 1: no ceiling
  ceiling: {usury_rate: 1.0175}                             # 7% a year, which binds in ordinary times
  paper_ceiling: {usury_rate: 2.0175}                       # as printed in section 4.3; never binds in the long run
  galerkin: {method: galerkin, usury_rate: .inf}            # the paper's method on its mesh: Figures 2 and 3
  galerkin_ceiling: {method: galerkin, usury_rate: 2.0175}  # the same with its ceiling: Figures 4 and 5
  procyclical: {usury_rate: 1.0175, usury_slope: 0.03}      # ours: the same mean ceiling, higher in booms
  countercyclical: {usury_rate: 1.0175, usury_slope: -0.03} # ours: the same mean ceiling, lower in booms

sweeps:
  # From a ceiling that rations credit to one that never binds.
  usury_rate: {usury_rate: [1.015, 1.016, 1.0175, 1.02, 1.0225, 1.025, 1.03, 1.035, 1.04, 1.045, 1.06, 1.08]}
  # Rules with the mean ceiling 1.0175, from countercyclical to procyclical.
  usury_slope: {scenario: ceiling, usury_slope: [-0.045, -0.03, -0.015, 0, 0.015, 0.03, 0.045]}

# Words for figures and tables.
labels:
  period: Quarter
  baseline: No ceiling
  paper_ceiling: Ceiling as printed
  galerkin: The paper's method
  galerkin_ceiling: The paper's method and ceiling
  procyclical: Procyclical ceiling
  countercyclical: Countercyclical ceiling
  usury_slope: Slope of the ceiling ζ

# Settings of a figure, such as  responses: {periods: 40, width: 6.5, height: 4, dpi: 300, title: Text}
# Or your own figures, such as  mine: {scenarios: [a, b], variables: [output, credit], shock: e}
# A section `tables` works alike, with entries such as  mine: {rows: [sd(output), sd(credit)], decimals: 2}
# The sections `labels`, `percent` and `warnings` say how all figures and tables show their results.
figures: {}
