# rn: a risk-neutral lender. ra: a risk-averse one, with log utility. cal1 and cal2: the rows of Table 1.
scenarios:
  rn_cal1: {}
  ra_cal1: {sigma_l: 1, sigma_w: 1}
  rn_cal2: {sigma_b: 2, beta: 0.8, rho_a: 0.9}
  ra_cal2: {sigma_b: 2, beta: 0.8, rho_a: 0.9, sigma_l: 1, sigma_w: 1}
  # The notes find that the paper's last panel needs σ_B = 4.
  ra_cal2_sigma4: {sigma_b: 4, beta: 0.8, rho_a: 0.9, sigma_l: 1, sigma_w: 1}
  # Ours: nonlinear paths. After the θ shock the constraint goes slack.
  ra_cal1_exact: {sigma_l: 1, sigma_w: 1, exact_paths: true}

sweeps:
  theta: {theta: {from: 0.5, to: 1, points: 21}}
  sigma_b: {sigma_b: {from: 1, to: 10, points: 19}}
  sigma_b_habit:
    sigma_b: {from: 1, to: 10, points: 19}
    habit: {from: 0, to: 0.95, step: 0.05}

sensitivity:
  # Ours: near calibration 1, which parameters make the boom large, and which make it last.
  boom:
    results: [amplification, persistence]
    draws: 256
    sigma_b: {from: 2, to: 8}
    habit: {from: 0.85, to: 0.95}
    theta: {from: 0.5, to: 1}
    beta: {from: 0.4, to: 0.6}
    gamma: {from: 0.02, to: 0.1}

# Words for figures and tables.
labels:
  period: Quarter
  rn_cal1: Calibration 1, risk neutral
  ra_cal1: Calibration 1, risk averse
  rn_cal2: Calibration 2, risk neutral
  ra_cal2: Calibration 2, risk averse
  ra_cal2_sigma4: Calibration 2, averse, higher σ_B
  ra_cal1_exact: Calibration 1, averse, exact
