scenarios:
  baseline: {compare: true}      # GDSGE's economy
  first_order: {method: linear}  # ours: the same around the steady state, where the constraint always binds

sweeps: {}

# Words for figures and tables.
labels:
  period: Year
  baseline: Global solution
