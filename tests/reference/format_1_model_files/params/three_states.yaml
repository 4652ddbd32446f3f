format_version: 1
solver: {method: global, nodes: 5, shock_states: 3}
simulation: {periods: 8}
scenarios:
  baseline: {}
