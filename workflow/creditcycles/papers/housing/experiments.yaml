scenarios:
  passive: {}                     # the cap stays at 90%
  lean: {phib: 0.25}              # the cap falls by a quarter of a percent for each percent of extra debt
  # Second order takes the limit to bind always. These two let it go slack.
  passive_piecewise: {method: piecewise}
  lean_piecewise: {method: piecewise, phib: 0.25}

sweeps:
  phib:
    method: [second_order, piecewise]
    phib: [0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.35, 0.5, 0.75, 1]
