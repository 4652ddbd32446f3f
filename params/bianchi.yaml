# yaml-language-server: $schema=schema/bianchi.json
# Bianchi, J. (2011), Overborrowing and systemic externalities in the business cycle, American Economic Review
# 101(7).
format_version: 1

parameters:
  # β: Discount factor. Unit: per year. Source: the author's code. Allowed: a number > 0 and < 1.
  beta: 0.906
  # r: World interest rate. Unit: per year. Source: the author's code. Allowed: a number > -1.
  r: 0.04
  # σ: Relative risk aversion. Source: the author's code. Allowed: a number > 0.
  sigma: 2
  # e: Elasticity of substitution between the two goods. Source: the author's code. Allowed: a number > 0.
  elasticity: 0.83
  # ω: Weight of tradables in consumption. Unit: share. Source: the author's code. Allowed: a number > 0 and <
  # 1.
  omega: 0.307
  # κ: Part of income that can be pledged. Unit: share. Source: the author's code. Allowed: a number > 0.
  kappa: 0.3235
  # P: A planner borrows, who sees how spending moves the price of collateral. Allowed: true or false.
  planner: false
  # τ: Flat tax on households' debt. Unit: share. Source: ours. Allowed: a number > -1.
  tax: 0
  # Standard deviation of shock to tradables. Allowed: a number ≥ 0. With null, the model file works it out.
  stderr_e_T: null
  # Standard deviation of shock to nontradables. Allowed: a number ≥ 0. With null, the model file works it
  # out.
  stderr_e_N: null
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
  chain: tauchen_hussey
  # global: states of that chain for each shock; with null, a named one has 7, 5 or 3, for 1, 2 or more
  # shocks. Unit: count. Allowed: a whole number ≥ 2 and ≤ 400.
  shock_states: 4
  # global: nodes along each state; null to add them until the moments settle. Unit: count. Allowed: a whole
  # number ≥ 5.
  nodes: null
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
  periods: 20

scenarios:
  market: {}                  # households borrow, and take the price of collateral as given
  planner: {planner: true}    # a planner borrows for them; its results compare it with the market
  # Ours: a tax on debt that never changes. The search for the best one takes a minute.
  flat_tax: {tax: 0.037, against: market}
  best_flat_tax:
    on_request: true
    against: market
    optimise: {free: {tax: {from: 0, to: 0.06}}, maximise: welfare_gain(household)}

sweeps:
  # Ours. Past about 0.346 the market's equilibrium is no longer unique.
  kappa: {scenario: planner, kappa: [0.26, 0.28, 0.3, 0.3235, 0.34]}
  # Ours. Past 0.0613 households save without end.
  tax: {against: market, tax: [0, 0.01, 0.02, 0.03, 0.037, 0.045, 0.05, 0.055]}

paths:
  # Debt is 6% above its mean, and both endowments fall by about one and a quarter standard deviations of their shocks.
  crisis: {scenario: market, start: {b: -0.98}, shocks: {e_T: -0.06, e_N: -0.05}, periods: 8}
  same_shocks_at_mean_debt: {scenario: market, shocks: crisis, periods: 8}

# Words for figures and tables.
labels:
  period: Year
  crisis: From high debt
  same_shocks_at_mean_debt: The same shocks, from mean debt

# Settings of a figure, such as  responses: {periods: 40, width: 6.5, height: 4, dpi: 300, title: Text}
# Or your own figures, such as  mine: {scenarios: [a, b], variables: [output, credit], shock: e}
# A section `tables` works alike, with entries such as  mine: {rows: [sd(output), sd(credit)], decimals: 2}
# The sections `labels`, `percent` and `warnings` say how all figures and tables show their results.
figures: {}
