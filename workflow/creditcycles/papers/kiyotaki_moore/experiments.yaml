scenarios:
  baseline: {}                        # ν as in the notebook's prose, which reproduces the paper
  notebook_nu: {nu_reading: code}     # ν as in its code
  # Its code and its shooting, which give its q(1). Its guesses suit only its own values, so those are fixed here.
  notebook: {nu_reading: code, method: shooting, rate: 1.01, lam: 0.975, pi: 0.1, phi: 20, a: 1, eta: 0.1, shock: 0.01}
  fold: {find_fold: true}             # ours: the lowest shock that has a path

sweeps:
  # Ours: responses by size and sign. The first two points lie past the fold, and have no path.
  shock: {shock: {from: -0.04, to: 0.06, step: 0.005}}
  # Ours: where the fold lies.
  fold:
    scenario: fold
    pi: [0.02, 0.05, 0.1, 0.2, 0.5, 1]
    eta: [0.02, 0.05, 0.1, 0.2, 0.5]

# Words for figures and tables.
labels:
  period: Quarter
  notebook_nu: ν as in the notebook's code
  notebook: The notebook's code and method
  fold: Search for the fold
