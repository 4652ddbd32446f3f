format_version: 1
solver: {nodes: 6}
simulation: {periods: 4}
scenarios:
  baseline: {}
sweeps: {}
