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
