format_version: 1
simulation: {periods: 12}
scenarios:
  baseline: {}
