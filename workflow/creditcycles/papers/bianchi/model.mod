// Bianchi (2011), "Overborrowing and systemic externalities in the business cycle". A period is a year.
// b is dated when chosen, and debt is −b. A value in the parameter file replaces the one here.

var
  b      $b$         (long_name='bonds', unit='tradables')
  c      $c$         (long_name='consumption', unit='baskets')
  pN     $p^N$       (long_name='price of nontradables', unit='tradables')
  ca     $ca$        (long_name='current account over GDP', unit='share')
  rer    $rer$       (long_name='real exchange rate', unit='tradables per basket')
  gdp    $gdp$       (long_name='GDP', unit='tradables')
  cT     $c^T$       (long_name='consumption of tradables', unit='tradables')
  uT     $u^T$       (long_name='marginal utility of tradables', unit='utils')
  lam    $\lambda$   (long_name='marginal value of wealth', unit='utils')
  mu     $\mu$       (long_name='multiplier on the credit limit', unit='utils')
  Psi    $\Psi$      (long_name='credit that one more unit of tradable consumption frees', unit='1')
  wedge  $w$         (long_name='wedge in the households’ Euler equation', unit='share')
  debt   $d$         (long_name='foreign debt', unit='tradables')
  V      $V$         (long_name='lifetime utility', unit='utils')
  yT     $y^T$       (long_name='endowment of tradables', unit='tradables')
  yN     $y^N$       (long_name='endowment of nontradables', unit='nontradables');

varexo
  e_T  $\varepsilon^T$  (long_name='shock to tradables')
  e_N  $\varepsilon^N$  (long_name='shock to nontradables');

@#define CODE = "source='the author’s code'"
parameters
  beta        $\beta$   (long_name='Discount factor', unit='per year', allowed='> 0 and < 1', @{CODE})
  r           $r$       (long_name='World interest rate', unit='per year', allowed='> -1', @{CODE})
  sigma       $\sigma$  (long_name='Relative risk aversion', unit='1', allowed='> 0', @{CODE})
  elasticity  $e$       (long_name='Elasticity of substitution between the two goods', unit='1', allowed='> 0', @{CODE})
  omega       $\omega$  (long_name='Weight of tradables in consumption', unit='share', allowed='> 0 and < 1', @{CODE})
  kappa       $\kappa$  (long_name='Part of income that can be pledged', unit='share', allowed='> 0', @{CODE})
  planner     $P$       (long_name='A planner borrows, who sees how spending moves the price of collateral',
                         allowed='false or true')
  tax         $\tau$    (long_name='Flat tax on households’ debt', unit='share', allowed='> -1', source='ours');

beta = 0.906;
r = 0.04;
sigma = 2;
elasticity = 0.83;
omega = 0.307;
kappa = 0.3235;
planner = 0;
tax = 0;

model;
  // These two step just aside from the limiting cases, Cobb–Douglas and log utility.
  # eta = 1/elasticity - 1 + 1e-5*(elasticity == 1);
  # s = 1 - sigma + 1e-5*(sigma == 1);

  [name='Budget']
  cT + b = yT + (1 + r)*b(-1);

  [name='Consumption']
  c = (omega*cT^(-eta) + (1 - omega)*yN^(-eta))^(-1/eta);

  [name='Price of nontradables']
  pN = (1 - omega)/omega*(cT/yN)^(1 + eta);

  [name='Marginal utility']
  uT = omega*c^(1 + eta - sigma)*cT^(-1 - eta);

  [name='Credit that spending frees']
  Psi = kappa*(1 + eta)*pN*yN/cT;

  [name='Value of wealth']
  lam = uT + planner*mu*Psi;

  // The tax is paid back in a lump sum, so the budget does not show it, and a planner ignores it.
  [name='Bonds']
  lam = beta*(1 + r)*(1 + (1 - planner)*tax)*lam(+1) + mu;

  [name='credit limit', mcp='mu > 0']
  b + kappa*gdp = 0;

  [name='GDP']
  gdp = yT + pN*yN;

  [name='Debt']
  debt = -b;

  [name='Current account']
  ca = (b - b(-1))/gdp;

  [name='Real exchange rate']
  rer = (cT + pN*yN)/c;

  [name='Wedge']
  uT = beta*(1 + r)*(1 + wedge)*uT(+1);

  [name='household', welfare='c']
  V = (c^s - 1)/s + beta*V(+1);

  // In levels. The coefficients and the covariance are those that give the author's chain.
  [name='Tradables']
  yT - 1 = 0.901009*(yT(-1) - 1) - 0.45321*(yN(-1) - 1) + e_T;

  [name='Nontradables']
  yN - 1 = 0.495189*(yT(-1) - 1) + 0.22513*(yN(-1) - 1) + e_N;
end;

initval;
  yT = 1; yN = 1; b = -1; debt = 1; cT = 0.96; c = 1; pN = 2.1; gdp = 3.1; rer = 3.1;
  uT = 0.33; lam = 0.33; mu = 0.02; Psi = 0.87; wedge = 0.06;
end;

shocks;
  var e_T = 0.00219105027284;
  var e_N = 0.00169597630831;
  corr e_T, e_N = 0.00162283372642/sqrt(0.00219105027284*0.00169597630831);
end;

stoch_simul(order=1, irf=20, nograph);
