format_version: 1
solver: {nodes: 40, shock_states: 2}
simulation: {periods: 8}
scenarios:
  market: {}
  planner: {planner: true}
sweeps: {}
