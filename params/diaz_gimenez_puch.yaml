# yaml-language-server: $schema=schema/diaz_gimenez_puch.json
# Díaz-Giménez and Puch, on borrowing constraints and household capital in Spain, Investigaciones Económicas.
format_version: 1

parameters:
  # ℓ/k′: largest loan as a share of the house. Unit: share. Source: section 4. Allowed: a number ≥ 0 and ≤ 2.
  ltv: 0.5
  # π₀: limit that welfare is measured against, and a reform starts from. Unit: share. Source: section 4.3.
  # Allowed: a number ≥ 0 and ≤ 2.
  reference_ltv: 0.5
  # K: house sizes; 0 is renting. Unit: high yearly wages. Source: section 3.5. Allowed: a list of numbers.
  houses: [0, 3]
  # θ: tax on wages and net interest. Unit: share. Source: Table 2. Allowed: a number ≥ 0 and < 1.
  tax_rate: 0.2
  # ι: nominal rate on T-bills. Unit: net rate per period. Source: section 3.3. Allowed: a number > 0 and <
  # 0.5.
  bill_rate: 0.019375
  # e: growth of the price level. Unit: gross rate per period. Source: Table 2. Allowed: a number > 0.5 and ≤
  # 2.
  inflation: 1.015
  # ρ: reserves per unit of deposits. Unit: share. Source: Table 2. Allowed: a number ≥ 0 and ≤ 1.
  reserve_ratio: 0.06
  # ω: transfer a period to retirees with nothing. Unit: high yearly wages. Source: Table 2. Allowed: a number
  # > 0.
  transfer: 0.02
  # η_D: cost of deposits. Unit: net rate per period. Source: section 3.4. Allowed: a number ≥ 0 and < 0.5.
  deposit_cost: 0.0082125
  # η_L: cost of loans. Unit: net rate per period. Source: Table 2. Allowed: a number ≥ 0 and < 0.5.
  loan_cost: 0.0025
  # β: discount factor. Unit: per period. Source: Table 2. Allowed: a number > 0 and < 1.
  beta: 0.9994
  # ψ: risk aversion; 1 is log utility. Source: Table 2. Allowed: a number > 0 and ≤ 50.
  risk_aversion: 4
  # α: weight of goods and housing against leisure. Unit: share. Source: Table 2. Allowed: a number > 0 and ≤
  # 1.
  consumption_share: 0.333
  # α_k: the part of α that is housing. Unit: share. Source: Table 2. Allowed: a number ≥ 0 and < 1.
  housing_share: 0.108
  # τ: productive time; a job takes 1. Unit: jobs. Source: Table 2. Allowed: a number > 1.
  time_endowment: 2.22
  # δ_r: weight of consumption when retired. Source: Table 2. Allowed: a number > 0.
  retiree_weight: 0.45
  # δ_g: weight of public consumption. Source: Table 2. Allowed: a number ≥ 0.
  public_weight: 0.0083
  # μ: upkeep per unit of house. Unit: net rate per period. Source: Table 2. Allowed: a number ≥ 0 and < 1.
  maintenance_cost: 0.00625
  # γ: rent per unit of house. Unit: net rate per period. Source: Table 2. Allowed: a number > 0.
  rental_cost: 0.027
  # φ: what a seller gets of a house. Unit: share. Source: section 3.5. Allowed: a number > 0 and ≤ 1.
  resale_value: 0.9
  # w(1): high wage a period. Unit: high yearly wages. Source: Table 2. Allowed: a number > 0.
  high_wage: 0.125
  # w(2): low wage a period. Unit: high yearly wages. Source: Table 2. Allowed: a number > 0.
  low_wage: 0.0265
  # π(2|1): chance a period that a high wage turns low. Unit: share. Source: Table 1. Allowed: a number ≥ 0
  # and ≤ 1.
  wage_fall: 0.0179
  # π(1|2): chance a period that a low wage turns high. Unit: share. Source: Table 1. Allowed: a number ≥ 0
  # and ≤ 1.
  wage_rise: 0.0996
  # π(3|1): chance a period that a worker retires. Unit: share. Source: Table 1. Allowed: a number ≥ 0 and ≤
  # 1.
  retirement: 0.0038
  # π(4|3): chance a period that a retiree dies. Unit: share. Source: Table 1. Allowed: a number ≥ 0 and ≤ 1.
  death: 0.0131
  # ψ₁: share of the newborn with the high wage. Unit: share. Source: Table 2. Allowed: a number ≥ 0 and ≤ 1.
  born_high: 0.85
  # whether low-wage owners may work; the printed thresholds need false. Source: footnote 30. Allowed: true or
  # false.
  low_wage_owners_work: true
  # dates from 0 at which the limit changes, the last to ltv; none for no path. Unit: years. Source: ours.
  # Allowed: a list of numbers.
  reform_years: []
  # the limit set at each of reform_years but the last. Unit: share. Source: ours. Allowed: a list of numbers.
  interim_ltv: []
  # whether all dates are known at 0, or each is a surprise thought permanent. Source: ours. Allowed: true or
  # false.
  announced: false
  # a loan above a new limit is kept but may not grow, or is called at once. Source: ours. Allowed: kept or
  # called.
  old_loans: kept

solver:
  # distance between asset levels. Unit: high yearly wages. Allowed: a number > 0.
  grid_step: 0.0027
  # top of the asset grid. Unit: high yearly wages. Allowed: a number > 0.
  max_assets: 6
  # double the top, up to four times, while it binds. Allowed: true or false.
  extend_grid: true
  # put the limit on the nearest node, even one beyond it. Allowed: true or false.
  round_limit: false

simulation:
  # years of a reform's path to report; welfare counts all of it. Unit: years. Allowed: a whole number ≥ 8.
  horizon: 100
  # seed of cc.histories; nothing else is random. Allowed: a whole number ≥ 0.
  seed: 0

scenarios:
  ltv50: {}                     # Experiment 1, as the text describes it
  ltv80: {ltv: 0.8}             # Experiment 2
  # The same on the grid that the printed thresholds imply: a step of 2.7/992.
  ltv50_inferred: {grid_step: 0.002721774193548387, round_limit: true, low_wage_owners_work: false}
  ltv80_inferred: {ltv: 0.8, grid_step: 0.002721774193548387, round_limit: true, low_wage_owners_work: false}
  # Footnote 23: smaller houses too.
  ltv50_four_houses: {houses: [0, 1, 2, 3]}
  ltv80_four_houses: {ltv: 0.8, houses: [0, 1, 2, 3]}
  # Ours: the path from 50% to 80% when it is a surprise, known two years ahead, or made in three steps.
  reform: {ltv: 0.8, reform_years: [0]}
  reform_announced: {ltv: 0.8, reform_years: [2], announced: true}
  reform_phased: {ltv: 0.8, reform_years: [0, 2, 4], interim_ltv: [0.6, 0.7], announced: true}
  # Ours: back from 80% to 50%, with loans above the new limit left to run, or called in.
  tightening: {reference_ltv: 0.8, reform_years: [0]}
  tightening_called: {reference_ltv: 0.8, reform_years: [0], old_loans: called}
  # Ours: the δ_r at which deposits are 0.91 of output, as in the data of footnote 27.
  fitted_deposits:
    calibrate: {free: {retiree_weight: {from: 0.2, to: 2}}, targets: {deposits_to_output: 0.91}, tolerance: 0.002}
sweeps:
  ltv: {ltv: {from: 0.5, to: 0.8, step: 0.025}}   # between the paper's two limits
sensitivity:
  # Ours: is the reform's loss robust? It takes minutes, so only `snakemake sensitivity` builds it.
  welfare:
    on_request: true
    scenario: reform
    results: [reform_welfare_gain, welfare_gain]
    draws: 64
    tax_rate: {from: 0.17, to: 0.25}
    public_weight: {from: 0.004, to: 0.0125}
    retiree_weight: {from: 0.35, to: 0.6}
    risk_aversion: {from: 3, to: 5}

# Words for figures and tables.
labels:
  ltv50: Limit of 50%
  ltv80: Limit of 80%
  ltv50_inferred: 50%, inferred grid
  ltv80_inferred: 80%, inferred grid
  ltv50_four_houses: 50%, four houses
  ltv80_four_houses: 80%, four houses
  reform: Surprise reform
  reform_announced: Announced reform
  reform_phased: Phased reform
  tightening_called: Tightening, loans called in
  fitted_deposits: Fitted to deposits

# Settings of a figure, such as  responses: {periods: 40, width: 6.5, height: 4, dpi: 300, title: Text}
# Or your own figures, such as  mine: {scenarios: [a, b], variables: [output, credit], shock: e}
# A section `tables` works alike, with entries such as  mine: {rows: [sd(output), sd(credit)], decimals: 2}
# The sections `labels`, `percent` and `warnings` say how all figures and tables show their results.
figures: {}
