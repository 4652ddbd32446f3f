scenarios:
  market: {}                  # households borrow, and take the price of collateral as given
  planner: {planner: true}    # a planner borrows for them; its results compare it with the market

sweeps:
  # Ours. Past about 0.346 the market's equilibrium is no longer unique.
  kappa: {scenario: planner, kappa: [0.26, 0.28, 0.3, 0.3235, 0.34]}
