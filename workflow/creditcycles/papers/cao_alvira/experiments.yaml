scenarios:
  baseline: {}                                              # Table 1: no ceiling
  ceiling: {usury_rate: 1.0175}                             # 7% a year, which binds in ordinary times
  paper_ceiling: {usury_rate: 2.0175}                       # as printed in section 4.3; never binds in the long run
  galerkin: {method: galerkin}                              # the paper's method on its mesh: Figures 2 and 3
  galerkin_ceiling: {method: galerkin, usury_rate: 2.0175}  # the same with its ceiling: Figures 4 and 5
  procyclical: {usury_rate: 1.0175, usury_slope: 0.03}      # ours: the same mean ceiling, higher in booms
  countercyclical: {usury_rate: 1.0175, usury_slope: -0.03} # ours: the same mean ceiling, lower in booms

sweeps:
  # From a ceiling that rations credit to one that never binds.
  usury_rate: {usury_rate: {from: 1.015, to: 1.045, step: 0.0025}}
  # Rules with the mean ceiling 1.0175, from countercyclical to procyclical.
  usury_slope: {scenario: ceiling, usury_slope: {from: -0.045, to: 0.045, step: 0.015}}
