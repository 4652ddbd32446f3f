scenarios:
  baseline: {}                                              # Table 1: no ceiling
  ceiling: {usury_rate: 1.0175}                             # 7% a year, which binds in ordinary times
  paper_ceiling: {usury_rate: 2.0175}                       # as printed in section 4.3; never binds in the long run
  galerkin: {method: galerkin, usury_rate: .inf}            # the paper's method on its mesh: Figures 2 and 3
  galerkin_ceiling: {method: galerkin, usury_rate: 2.0175}  # the same with its ceiling: Figures 4 and 5
  procyclical: {usury_rate: 1.0175, usury_slope: 0.03}      # ours: the same mean ceiling, higher in booms
  countercyclical: {usury_rate: 1.0175, usury_slope: -0.03} # ours: the same mean ceiling, lower in booms

sweeps:
  # From a ceiling that rations credit to one that never binds.
  usury_rate: {usury_rate: [1.015, 1.016, 1.0175, 1.02, 1.0225, 1.025, 1.03, 1.035, 1.04, 1.045, 1.06, 1.08]}
  # Rules with the mean ceiling 1.0175, from countercyclical to procyclical.
  usury_slope: {scenario: ceiling, usury_slope: [-0.045, -0.03, -0.015, 0, 0.015, 0.03, 0.045]}

# Words for figures and tables.
labels:
  period: Quarter
  baseline: No ceiling
  paper_ceiling: Ceiling as printed
  galerkin: The paper's method
  galerkin_ceiling: The paper's method and ceiling
  procyclical: Procyclical ceiling
  countercyclical: Countercyclical ceiling
  usury_slope: Slope of the ceiling ζ
