# yaml-language-server: $schema=schema/pintus_wen.json
# Pintus, P. A. and Y. Wen (2013), Leveraged borrowing and boom-bust cycles, Review of Economic Dynamics,
# through Alessandro Di Nola's replication notes.
format_version: 1

parameters:
  # σ_B: Curvature of the borrower's utility. Source: Table 1, as given in Di Nola's replication. Allowed: a
  # number ≥ 0.
  sigma_b: 4
  # σ_L: Curvature of the lender's utility of goods; 0 is risk neutral. Source: Table 1, as given in Di Nola's
  # replication. Allowed: a number ≥ 0.
  sigma_l: 0
  # σ_W: Curvature of the lender's utility of land. Source: Table 1, as given in Di Nola's replication.
  # Allowed: a number ≥ 0.
  sigma_w: 0
  # β: The borrower's discount factor. Unit: per period. Source: Table 1, as given in Di Nola's replication.
  # Allowed: a number > 0 and < 1.
  beta: 0.5
  # β̃: The lender's discount factor. Unit: per period. Source: Table 1, as given in Di Nola's replication.
  # Allowed: a number > 0 and < 1.
  beta_l: 0.99
  # ρ: The borrower's external habit. Unit: share. Source: Table 1, as given in Di Nola's replication.
  # Allowed: a number ≥ 0 and < 1.
  habit: 0.9
  # θ: Part of land's value that can be pledged. Unit: share. Source: Table 1, as given in Di Nola's
  # replication. Allowed: a number > 0 and ≤ 1.5.
  theta: 1
  # α: Capital's part of output. Unit: share. Source: Table 1, as given in Di Nola's replication. Allowed: a
  # number > 0 and < 1.
  alpha: 0.35
  # γ: Land's part of output. Unit: share. Source: Table 1, as given in Di Nola's replication. Allowed: a
  # number > 0 and < 1.
  gamma: 0.05
  # δ: Depreciation in a period. Unit: share. Source: Table 1, as given in Di Nola's replication. Allowed: a
  # number ≥ 0 and ≤ 1.
  delta: 0.025
  # L̄: Total land; log responses do not depend on it. Unit: land. Source: Table 1, as given in Di Nola's
  # replication. Allowed: a number > 0.
  land: 10
  # L̃/L: Lender's land over borrower's at rest, which b is set to give. Source: Di Nola's notes. Allowed: a
  # number > 0.
  land_ratio: 1
  # ρ_a: Persistence of productivity. Source: Table 1, as given in Di Nola's replication. Allowed: a number >
  # -1 and < 1.
  rho_a: 0
  # ρ_θ: Persistence of the pledged share. Source: Table 1, as given in Di Nola's replication. Allowed: a
  # number > -1 and < 1.
  rho_theta: 0.9
  # ε_a: Shock to log productivity. Unit: log points. Source: Table 1, as given in Di Nola's replication.
  # Allowed: a number ≥ -1 and ≤ 1.
  shock_a: 0.01
  # ε_θ: Shock to log θ. Unit: log points. Source: Table 1, as given in Di Nola's replication. Allowed: a
  # number ≥ -1 and ≤ 1.
  shock_theta: 0.01
  # (38): Use the borrower's budget as printed, with no movement in its interest rate. Source: the paper's
  # appendix. Allowed: true or false.
  printed_eq38: false

solver:
  # linear: first order, with exact paths where asked for; second_order: pruned, with the effects of risk;
  # piecewise: linear in each regime of the constraints, as in OccBin; global: nonlinear and under risk, on a
  # mesh or by regression. Allowed: linear or second_order or piecewise or global.
  method: linear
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
  # global: degree of the regression's polynomials; null for the highest that suits the model's size. Allowed:
  # a whole number ≥ 2 and ≤ 9.
  degree: null

simulation:
  # piecewise, global: length of the simulation behind the moments and the responses. Unit: periods. Allowed:
  # a whole number ≥ 2000 and ≤ 1e+08.
  simulated_periods: 100000
  # Length of the responses. Unit: periods. Allowed: a whole number ≥ 1.
  periods: 80
  # Also solve the nonlinear paths, on which the constraint may go slack. Allowed: true or false.
  exact_paths: false
  # Seed of cc.histories, and of a method that simulates. Allowed: a whole number ≥ 0.
  seed: 0

# rn: a risk-neutral lender. ra: a risk-averse one, with log utility. cal1 and cal2: the rows of Table 1.
scenarios:
  rn_cal1: {}
  ra_cal1: {sigma_l: 1, sigma_w: 1}
  rn_cal2: {sigma_b: 2, beta: 0.8, rho_a: 0.9}
  ra_cal2: {sigma_b: 2, beta: 0.8, rho_a: 0.9, sigma_l: 1, sigma_w: 1}
  # The notes find that the paper's last panel needs σ_B = 4.
  ra_cal2_sigma4: {sigma_b: 4, beta: 0.8, rho_a: 0.9, sigma_l: 1, sigma_w: 1}
  # Ours: nonlinear paths. After the θ shock the constraint goes slack.
  ra_cal1_exact: {sigma_l: 1, sigma_w: 1, exact_paths: true}

sweeps:
  theta: {theta: {from: 0.5, to: 1, points: 21}}
  sigma_b: {sigma_b: {from: 1, to: 10, points: 19}}
  sigma_b_habit:
    sigma_b: {from: 1, to: 10, points: 19}
    habit: {from: 0, to: 0.95, step: 0.05}

sensitivity:
  # Ours: near calibration 1, which parameters make the boom large, and which make it last.
  boom:
    results: [amplification, persistence]
    draws: 256
    sigma_b: {from: 2, to: 8}
    habit: {from: 0.85, to: 0.95}
    theta: {from: 0.5, to: 1}
    beta: {from: 0.4, to: 0.6}
    gamma: {from: 0.02, to: 0.1}

# Words for figures and tables.
labels:
  period: Quarter
  rn_cal1: Calibration 1, risk neutral
  ra_cal1: Calibration 1, risk averse
  rn_cal2: Calibration 2, risk neutral
  ra_cal2: Calibration 2, risk averse
  ra_cal2_sigma4: Calibration 2, averse, higher σ_B
  ra_cal1_exact: Calibration 1, averse, exact

# Paths after shocks, such as  slump: {shocks: {e: [-0.01, -0.01]}, start: {k: -5%}}
# Or through targets, as in  {targets: {y: {to: -2%, periods: 4}}, by: e}
# Or after a reform, as in  {scenario: b, start: a}
paths: {}

# Settings of a figure, such as  responses: {periods: 40, width: 6.5, height: 4, dpi: 300, title: Text}
# Or your own figures, such as  mine: {scenarios: [a, b], variables: [output, credit], shock: e}
# A section `tables` works alike, with entries such as  mine: {rows: [sd(output), sd(credit)], decimals: 2}
# The sections `labels`, `percent` and `warnings` say how all figures and tables show their results.
figures: {}
