scenarios:
  baseline: {}                            # the source's economy, solved to convergence
  published_grid: {method: published}     # as the source solves it: bilinear on 41 × 40 points
  persistent: {persistence: 0.5, shock_states: 5, nodes: 400}   # ours: shocks that last
  binds_85:                               # ours: the θ at which the constraint binds 85% of the time
    calibrate: {free: {theta: {from: 0.8, to: 1.0}}, targets: {binding_frequency: 0.85}, tolerance: 0.002}
  looser_limit: {theta: 0.95, against: baseline}   # ours: who gains from a higher θ

sweeps:
  theta: {theta: {from: 0.80, to: 1.00, step: 0.01}}   # ours: where the asymmetry comes from
  persistence: {persistence: [0, 0.2, 0.4, 0.6, 0.8, 0.9]}   # ours: the same, as shocks last longer
  gains: {against: baseline, theta: [0.89, 0.9, 0.91, 0.92, 0.95, 1]}   # ours

# Words for figures and tables.
labels:
  persistent: Persistent shocks
  binds_85: Fitted to how often it binds
