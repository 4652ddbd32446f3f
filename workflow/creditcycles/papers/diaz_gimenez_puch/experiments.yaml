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
