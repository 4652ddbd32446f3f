# Bianchi's market economy. dolo's bounds may hold only states, so the room under the credit limit is a control.
name: bianchi
symbols:
  exogenous: [yT, yN]
  states: [b]
  controls: [cT, room]
  parameters: [beta, r, sigma, eta, omega, kappa]
definitions: |
  gdp[t] = yT[t] + (1/omega - 1)*cT[t]^(1 + eta)*yN[t]^(-eta)
  c[t] = (omega*cT[t]^(-eta) + (1 - omega)*yN[t]^(-eta))^(-1/eta)
  uT[t] = omega*c[t]^(1 + eta - sigma)/cT[t]^(1 + eta)
equations:
  transition: |
    b[t] = yT[t-1] + (1 + r)*b[t-1] - cT[t-1]
  arbitrage: |
    yT[t] + (1 + r)*b[t] - cT[t] + kappa*gdp[t] - room[t] ⟂ 0.01 <= cT[t] <= inf
    1 - beta*(1 + r)*uT[t+1]/uT[t] ⟂ 0 <= room[t] <= inf
calibration:
  beta: $beta
  r: $r
  sigma: $sigma
  eta: 1/$elasticity - 1
  omega: $omega
  kappa: $kappa
  yT: 1
  yN: 1
  b: -0.9
  cT: 0.9
  room: 0.05
domain:
  b: [-1.02, -0.4]
options:
  grid: !Cartesian
    orders: [201]
