format_version: 1
simulation: {periods: 12}
scenarios:
  baseline: {}
sweeps:
  rho: {scenario: baseline, rho: [0.5, 0.9, 1.5]}
sensitivity:
  risk:
    results: [sd_y]
    draws: 16
    rho: {from: 0.5, to: 0.95}
    alpha: {from: 0.3, to: 0.36}
