# yaml-language-server: $schema=schema/kiyotaki_moore.json
# Kiyotaki, N. and J. Moore (1997), Credit cycles, Journal of Political Economy 105(2), 211–248, through a
# public notebook that reproduces its Figure 3.
format_version: 1

parameters:
  # R: Interest rate. Unit: gross rate per period. Source: the paper's p. 237, as quoted by the notebook.
  # Allowed: a number ≥ 1.
  rate: 1.01
  # λ: Trees that survive a period. Unit: share. Source: the paper's p. 237, as quoted by the notebook.
  # Allowed: a number > 0 and ≤ 1.
  lam: 0.975
  # π: Chance that a farmer can plant in a period. Unit: share. Source: the paper's p. 237, as quoted by the
  # notebook. Allowed: a number > 0 and ≤ 1.
  pi: 0.1
  # φ: Cost of planting a unit of land. Unit: fruit. Source: the paper's p. 237, as quoted by the notebook.
  # Allowed: a number ≥ 0.
  phi: 20
  # a: Tradable fruit from a unit of land. Unit: fruit per period. Source: the paper's p. 237, as quoted by
  # the notebook. Allowed: a number > 0.
  a: 1
  # η: Elasticity of the supply of land to farmers, at rest. Source: the paper's p. 237, as quoted by the
  # notebook. Allowed: a number > 0.
  eta: 0.1
  # ν: How ν follows from η: prose gives u/K = η, code sets ν = u/η. Source: the notebook. Allowed: prose or
  # code.
  nu_reading: prose
  # Δa: Surprise change of a, in period 1 only. Unit: fraction of a. Source: the paper's p. 237, as quoted by
  # the notebook. Allowed: a number ≥ -1.
  shock: 0.01

solver:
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
  # global: the lowest and the highest K on the mesh; [] to find them by simulation. Allowed: a list of
  # numbers.
  bounds_K: []
  # global: the lowest and the highest B on the mesh; [] to find them by simulation. Allowed: a list of
  # numbers.
  bounds_B: []
  # global: degree of the regression's polynomials; null for the highest that suits the model's size. Allowed:
  # a whole number ≥ 2 and ≤ 9.
  degree: null
  # exact: Newton on the whole path; shooting: the notebook's; or a method of any model file, for which the
  # harvest is random, with the size of `shock` as its standard deviation. Allowed: exact or shooting or
  # linear or second_order or piecewise or global.
  method: exact
  # Largest residual of the exact path, relative to rest. Allowed: a number > 0 and ≤ 0.0001.
  tolerance: 1.0e-14
  # Also find the lowest shock that has a path. Allowed: true or false.
  find_fold: false
  # Middle of the guesses for q(1)/q* − 1. Unit: fraction. Allowed: a number > -1.
  shooting_centre: 0.0037
  # Half the span of those guesses. Unit: fraction. Allowed: a number > 0.
  shooting_width: 0.0005
  # Number of those guesses. Unit: count. Allowed: a whole number ≥ 3.
  shooting_guesses: 1000

simulation:
  # piecewise, global: seed of the simulated shocks. Allowed: a whole number ≥ 0.
  seed: 0
  # piecewise, global: length of the simulation behind the moments and the responses. Unit: periods. Allowed:
  # a whole number ≥ 2000 and ≤ 1e+08.
  simulated_periods: 100000
  # Length of the responses. Unit: periods. Allowed: a whole number ≥ 1.
  periods: 100

scenarios:
  baseline: {}                        # ν as in the notebook's prose, which reproduces the paper
  notebook_nu: {nu_reading: code}     # ν as in its code
  # Its code and its shooting, which give its q(1). Its guesses suit only its own values, so those are fixed here.
  notebook: {nu_reading: code, method: shooting, rate: 1.01, lam: 0.975, pi: 0.1, phi: 20, a: 1, eta: 0.1, shock: 0.01}
  fold: {find_fold: true}             # ours: the lowest shock that has a path

sweeps:
  # Ours: responses by size and sign. The first two points lie past the fold, and have no path.
  shock: {shock: {from: -0.04, to: 0.06, step: 0.005}}
  # Ours: where the fold lies.
  fold:
    scenario: fold
    pi: [0.02, 0.05, 0.1, 0.2, 0.5, 1]
    eta: [0.02, 0.05, 0.1, 0.2, 0.5]

# Words for figures and tables.
labels:
  period: Quarter
  notebook_nu: ν as in the notebook's code
  notebook: The notebook's code and method
  fold: Search for the fold

# Paths after shocks, such as  slump: {shocks: {e: [-0.01, -0.01]}, start: {k: -5%}}
# Or through targets, as in  {targets: {y: {to: -2%, periods: 4}}, by: e}
# Or after a reform, as in  {scenario: b, start: a}
paths: {}

# Settings of a figure, such as  responses: {periods: 40, width: 6.5, height: 4, dpi: 300, title: Text}
# Or your own figures, such as  mine: {scenarios: [a, b], variables: [output, credit], shock: e}
# A section `tables` works alike, with entries such as  mine: {rows: [sd(output), sd(credit)], decimals: 2}
# The sections `labels`, `percent` and `warnings` say how all figures and tables show their results.
figures: {}
