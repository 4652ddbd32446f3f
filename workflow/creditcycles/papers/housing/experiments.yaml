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
