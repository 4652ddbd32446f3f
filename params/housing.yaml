# yaml-language-server: $schema=schema/housing.json
# Our own model, in the manner of Iacoviello, M. (2005), House prices, borrowing constraints, and monetary
# policy in the business cycle, American Economic Review 95(3).
format_version: 1

parameters:
  # β_s: Discount factor of savers. Allowed: a number.
  bs: 0.99
  # β_b: Discount factor of borrowers. Allowed: a number.
  bb: 0.975
  # j̄: Weight of housing in utility. Allowed: a number.
  jbar: 0.1
  # η: One plus the inverse Frisch elasticity. Allowed: a number.
  eta: 2
  # α: Share of savers in wages. Allowed: a number.
  alpha: 0.64
  # m̄: LTV cap in the steady state. Allowed: a number.
  mbar: 0.9
  # ε: Elasticity of substitution between goods. Allowed: a number.
  eps: 6
  # κ: Cost of changing prices. Allowed: a number.
  kap: 58
  # ρ_R: Smoothing of the policy rate. Allowed: a number.
  rhoR: 0.8
  # φ_π: Response of the policy rate to inflation. Allowed: a number.
  phipi: 1.5
  # ρ_a: Persistence of productivity. Allowed: a number.
  rhoa: 0.9
  # ρ_j: Persistence of housing demand. Allowed: a number.
  rhoj: 0.96
  # φ_b: Response of the LTV cap to debt. Allowed: a number.
  phib: 0
  # φ_q: Response of the LTV cap to the house price. Allowed: a number.
  phiq: 0
  # Standard deviation of Housing demand. Allowed: a number ≥ 0.
  stderr_ej: 0.06
  # Standard deviation of Productivity. Allowed: a number ≥ 0.
  stderr_ea: 0.01
  # Standard deviation of Monetary policy. Allowed: a number ≥ 0.
  stderr_er: 0.001
  # Standard deviation of LTV cap. Allowed: a number ≥ 0. With null, the model file works it out.
  stderr_em: null
  # The _results.mat that Dynare saved, for a model file that needs MATLAB. Allowed: a path from the model
  # file's folder.
  values_from: null

solver:
  # linear: first order, with exact paths where asked for; second_order: pruned, with the effects of risk;
  # piecewise: linear in each regime of the constraints, as in OccBin; global: nonlinear and under risk, on a
  # mesh or by regression. Allowed: linear or second_order or piecewise or global.
  method: second_order
  # global: on a mesh of the states, or by regression on simulated ones; auto chooses, and tries the other if
  # one fails. Allowed: auto or mesh or regression.
  solver: auto
  # global: the Markov chain that replaces each process; auto keeps them continuous, unless shock_states is
  # set. Allowed: auto or rouwenhorst or tauchen_hussey.
  chain: auto
  # global: states of that chain for each shock; with null, a named one has 7, 5 or 3, for 1, 2 or more
  # shocks. Unit: count. Allowed: a whole number ≥ 2 and ≤ 400.
  shock_states: null
  # global: nodes along each state; null to add them until the moments settle. Unit: count. Allowed: a whole
  # number ≥ 5.
  nodes: null
  # global: the lowest and the highest hb on the mesh; [] to find them by simulation. Allowed: a list of
  # numbers.
  bounds_hb: []
  # global: the lowest and the highest R on the mesh; [] to find them by simulation. Allowed: a list of
  # numbers.
  bounds_R: []
  # global: the lowest and the highest d on the mesh; [] to find them by simulation. Allowed: a list of
  # numbers.
  bounds_d: []
  # global: degree of the regression's polynomials; null for the highest that suits the model's size. Allowed:
  # a whole number ≥ 2 and ≤ 9.
  degree: null

simulation:
  # piecewise, global: seed of the simulated shocks. Allowed: a whole number ≥ 0.
  seed: 0
  # piecewise, global: length of the simulation behind the moments and the responses. Unit: periods. Allowed:
  # a whole number ≥ 2000 and ≤ 1e+08.
  simulated_periods: 100000
  # Length of the results. Unit: periods. Allowed: a whole number ≥ 1 and ≤ 100000.
  periods: 20

scenarios:
  passive: {compare: true}                      # the cap stays at 90%; every method solves it too
  lean: {phib: 0.25, against: passive}          # the cap falls by a quarter of a percent for each percent of extra debt
  lower_cap: {mbar: 0.85, against: passive}     # the cap is cut to 85% for good
  best_for_borrowers:
    against: passive
    optimise: {free: {phib: {from: 0, to: 1}}, maximise: welfare_gain(borrowers)}
  best_for_savers:
    against: passive
    optimise: {free: {phib: {from: 0, to: 1}}, maximise: welfare_gain(savers)}
  # Second order takes the limit to bind always. These two let it go slack.
  passive_piecewise: {method: piecewise}
  lean_piecewise: {method: piecewise, phib: 0.25}
  # Solved globally, agents also know that the limit may go slack. `snakemake on_request` builds these.
  passive_global: {method: global, on_request: true}
  lean_global: {method: global, phib: 0.25, against: passive_global, on_request: true}
  lower_cap_global: {method: global, mbar: 0.85, against: passive_global, on_request: true}
  best_for_borrowers_global:
    method: global
    on_request: true
    against: passive_global
    optimise: {free: {phib: {from: 0, to: 1}}, maximise: welfare_gain(borrowers)}
  best_for_savers_global:
    method: global
    on_request: true
    against: passive_global
    optimise: {free: {phib: {from: 0, to: 1}}, maximise: welfare_gain(savers)}

sweeps:
  phib:
    method: [second_order, piecewise]
    phib: [0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.35, 0.5, 0.75, 1]
  gains:
    against: passive
    phib: [0, 0.05, 0.1, 0.15, 0.25, 0.35, 0.5, 0.75, 1]

paths:
  # A stress test: the falls in housing demand that take 20% off house prices in two years. `linear` gives the exact path.
  house_price_fall: {scenario: passive, method: linear, targets: {q: {to: -20%, periods: 8}}, by: ej}
  same_shocks_leaning: {scenario: lean, method: linear, shocks: house_price_fall}
  # The cut in the cap, announced a year before it takes effect.
  announced_cut: {scenario: lower_cap, method: linear, start: passive, delay: 4, periods: 40}

# Words for figures and tables.
labels:
  period: Quarter
  passive: Fixed cap
  lean: Leaning cap
  lower_cap: Lower cap
  best_for_borrowers: Best rule for borrowers
  best_for_savers: Best rule for savers
  passive_piecewise: Fixed cap, piecewise
  lean_piecewise: Leaning cap, piecewise
  passive_global: Fixed cap, global
  lean_global: Leaning cap, global
  lower_cap_global: Lower cap, global
  best_for_borrowers_global: Best rule for borrowers, global
  best_for_savers_global: Best rule for savers, global
  house_price_fall: Fall in house prices, fixed cap
  same_shocks_leaning: The same shocks, leaning cap
  announced_cut: Announced cut in the cap

# Settings of a figure, such as  responses: {periods: 40, width: 6.5, height: 4, dpi: 300, title: Text}
# Or your own figures, such as  mine: {scenarios: [a, b], variables: [output, credit], shock: e}
# A section `tables` works alike, with entries such as  mine: {rows: [sd(output), sd(credit)], decimals: 2}
# The sections `labels`, `percent` and `warnings` say how all figures and tables show their results.
figures: {}
