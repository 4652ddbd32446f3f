# yaml-language-server: $schema=schema/mendoza.json
# Mendoza, E. G. (2010), Sudden stops, financial crises, and leverage, American Economic Review 100(5),
# through an example of Cao, Luo and Nie's GDSGE toolbox.
format_version: 1

parameters:
  # β: Discount factor. Unit: per year. Source: GDSGE's model file. Allowed: a number > 0 and < 1.
  beta: 0.92
  # σ: Relative risk aversion. Source: GDSGE's model file. Allowed: a number > 0.
  sigma: 2
  # ω: Curvature of the cost of labour. Source: GDSGE's model file. Allowed: a number > 1.
  omega: 1.846
  # γ: Capital's part of gross output. Unit: share. Source: GDSGE's model file. Allowed: a number > 0 and < 1.
  gamma: 0.306
  # α: Labour's part of gross output. Unit: share. Source: GDSGE's model file. Allowed: a number > 0 and < 1.
  alpha: 0.592
  # η: Imported inputs' part of gross output. Unit: share. Source: GDSGE's model file. Allowed: a number > 0
  # and < 1.
  eta: 0.102
  # δ: Depreciation in a year. Unit: share. Source: GDSGE's model file. Allowed: a number ≥ 0 and ≤ 1.
  delta: 0.088
  # a: Cost of adjusting capital. Source: GDSGE's model file. Allowed: a number > 0.
  a: 2.75
  # φ: Part of wages and inputs that is paid in advance. Unit: share. Source: GDSGE's model file. Allowed: a
  # number ≥ 0.
  phi: 0.26
  # κ: Part of capital's value that can be pledged. Unit: share. Source: GDSGE's model file. Allowed: a number
  # > 0 and < 1.
  kappa: 0.2
  # τ: Tax on consumption, which is not rebated. Unit: share. Source: GDSGE's model file. Allowed: a number >
  # -1.
  tau: 0.17
  # Standard deviation of shock to productivity. Allowed: a number ≥ 0. With null, the model file works it
  # out.
  stderr_e_A: null
  # Standard deviation of shock to the interest rate. Allowed: a number ≥ 0. With null, the model file works
  # it out.
  stderr_e_R: null
  # Standard deviation of shock to the price of inputs. Allowed: a number ≥ 0. With null, the model file works
  # it out.
  stderr_e_p: null
  # The _results.mat that Dynare saved, for a model file that needs MATLAB. Allowed: a path from the model
  # file's folder.
  values_from: null

solver:
  # linear: first order, with exact paths where asked for; second_order: pruned, with the effects of risk;
  # piecewise: linear in each regime of the constraints, as in OccBin; global: nonlinear and under risk, on a
  # mesh or by regression. Allowed: linear or second_order or piecewise or global.
  method: global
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
  # global: the lowest and the highest k on the mesh; [] to find them by simulation. Allowed: a list of
  # numbers.
  bounds_k: []
  # global: the lowest and the highest b on the mesh; [] to find them by simulation. Allowed: a list of
  # numbers.
  bounds_b: []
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
  periods: 30

scenarios:
  baseline: {compare: true}      # GDSGE's economy
  first_order: {method: linear}  # ours: the same around the steady state, where the constraint always binds

sweeps: {}

# Words for figures and tables.
labels:
  period: Year
  baseline: Global solution

# Paths after shocks, such as  slump: {shocks: {e: [-0.01, -0.01]}, start: {k: -5%}}
# Or through targets, as in  {targets: {y: {to: -2%, periods: 4}}, by: e}
# Or after a reform, as in  {scenario: b, start: a}
paths: {}

# Settings of a figure, such as  responses: {periods: 40, width: 6.5, height: 4, dpi: 300, title: Text}
# Or your own figures, such as  mine: {scenarios: [a, b], variables: [output, credit], shock: e}
# A section `tables` works alike, with entries such as  mine: {rows: [sd(output), sd(credit)], decimals: 2}
# The sections `labels`, `percent` and `warnings` say how all figures and tables show their results.
figures: {}
