// Mendoza (2010), "Sudden stops, financial crises, and leverage", as the GDSGE toolbox states it: with a constant
// discount factor, where the article's is endogenous. A period is a year. k and b are dated when chosen, and debt is −b.
// A value in the parameter file replaces the one here.

var
  k         $k$        (long_name='capital', unit='goods')
  b         $b$        (long_name='bonds, at face value', unit='goods')
  gdp       $gdp$      (long_name='GDP', unit='goods')
  c         $c$        (long_name='consumption', unit='goods')
  i         $i$        (long_name='investment', unit='goods')
  q         $q$        (long_name='price of capital', unit='goods')
  nx        $nx$       (long_name='net exports over GDP', unit='share')
  b_gdp     $b^{gdp}$  (long_name='bonds carried in, over GDP', unit='share')
  leverage  $\ell$     (long_name='bonds less working capital, over the value of capital', unit='share')
  credit    $D$        (long_name='credit, with working capital', unit='goods', common='credit')
  wc        $W$        (long_name='working capital', unit='goods')
  Y         $Y$        (long_name='gross output', unit='goods')
  L         $L$        (long_name='labour', unit='1')
  v         $v$        (long_name='imported inputs', unit='goods')
  d         $d$        (long_name='dividend of capital', unit='goods')
  lam       $\lambda$  (long_name='marginal utility', unit='utils')
  mu        $\mu$      (long_name='multiplier on collateral, over marginal utility', unit='1')
  A         $A$        (long_name='productivity', unit='1')
  R         $R$        (long_name='world interest rate', unit='gross rate per year')
  p         $p$        (long_name='price of imported inputs', unit='goods');

varexo
  e_A  $\varepsilon_A$  (long_name='shock to productivity')
  e_R  $\varepsilon_R$  (long_name='shock to the interest rate')
  e_p  $\varepsilon_p$  (long_name='shock to the price of inputs');

@#define FILE = "source='GDSGE’s model file'"
parameters
  beta   $\beta$   (long_name='Discount factor', unit='per year', allowed='> 0 and < 1', @{FILE})
  sigma  $\sigma$  (long_name='Relative risk aversion', unit='1', allowed='> 0', @{FILE})
  omega  $\omega$  (long_name='Curvature of the cost of labour', unit='1', allowed='> 1', @{FILE})
  gamma  $\gamma$  (long_name='Capital’s part of gross output', unit='share', allowed='> 0 and < 1', @{FILE})
  alpha  $\alpha$  (long_name='Labour’s part of gross output', unit='share', allowed='> 0 and < 1', @{FILE})
  eta    $\eta$    (long_name='Imported inputs’ part of gross output', unit='share', allowed='> 0 and < 1', @{FILE})
  delta  $\delta$  (long_name='Depreciation in a year', unit='share', allowed='>= 0 and <= 1', @{FILE})
  a      $a$       (long_name='Cost of adjusting capital', unit='1', allowed='> 0', @{FILE})
  phi    $\phi$    (long_name='Part of wages and inputs that is paid in advance', unit='share', allowed='>= 0', @{FILE})
  kappa  $\kappa$  (long_name='Part of capital’s value that can be pledged', unit='share', allowed='> 0 and < 1', @{FILE})
  tau    $\tau$    (long_name='Tax on consumption, which is not rebated', unit='share', allowed='> -1', @{FILE});

beta = 0.92;
sigma = 2;
omega = 1.846;
gamma = 0.306;
alpha = 0.592;
eta = 0.102;
delta = 0.088;
a = 2.75;
phi = 0.26;
kappa = 0.2;
tau = 0.17;

// The shocks of method: global. Productivity and the interest rate keep their pair of values, or draw a new one.
A_low = 7*0.986595988257;
A_high = 7*1.013404011625;
R_low = 1.064449652804;
R_high = 1.106970405389;
stay = 0.5545;
alike = (1 - stay)*0.08275;
apart = (1 - stay)*0.41725;
chain.A = [A_low, A_high, A_low, A_high];
chain.R = [R_low, R_low, R_high, R_high];
chain.transition = [stay+alike, apart, apart, alike; alike, stay+apart, apart, alike; alike, apart, stay+apart, alike; alike, apart, apart, stay+alike];
chain(2).p = [0.993455002946, 1.062225686321];
chain(2).transition = [0.8685545, 0.1314455; 0.1314455, 0.8685545];

model;
  # g = k/k(-1) - 1;
  # w = (1 + tau)*L^(omega - 1);
  # m = 1 + phi*(R - 1 + mu*R);   // the cost of a unit of wages or inputs, with its finance

  [name='Production']
  Y = A*k(-1)^gamma*L^alpha*v^eta;

  [name='Labour']
  alpha*Y/L = w*m;

  [name='Imported inputs']
  eta*Y/v = p*m;

  [name='Working capital']
  wc = phi*(w*L + p*v);

  [name='Price of capital']
  q = 1 + a*g;

  [name='Investment']
  i = k(-1)*(delta + g + a*g^2/2);

  [name='Dividend']
  d = gamma*Y/k(-1) - delta + a*g^2/2;

  [name='Marginal utility']
  lam = (c - L^omega/omega)^(-sigma);

  [name='Budget']
  (1 + tau)*c + i + b/R = gdp - (R - 1)*wc + b(-1);

  [name='Bonds']
  (1 - mu)*lam = beta*R*lam(+1);

  [name='Capital']
  (1 - kappa*mu)*q*lam = beta*lam(+1)*(q(+1) + d(+1));

  [name='collateral', mcp='mu > 0']
  leverage + kappa = 0;

  [name='Credit']
  credit = R*wc - b/R;

  [name='Leverage']
  leverage*q*k = -credit;

  [name='GDP']
  gdp = Y - p*v;

  [name='Net exports']
  nx = (b/R - b(-1) + (R - 1)*wc)/gdp;

  [name='Bonds over GDP']
  b_gdp = b(-1)/gdp;

  // These have the chains' means, variances and persistence. They serve the steady state and method: linear.
  [name='Productivity']
  A - 7 = 0.5545*(A(-1) - 7) + e_A;

  [name='Interest rate']
  R - 1.08571 = 0.5545*(R(-1) - 1.08571) + e_R;

  [name='Price of inputs']
  p - 1.02784 = 0.737109*(p(-1) - 1.02784) + e_p;
end;

initval;
  A = 7; R = 1.08571; p = 1.02784; q = 1; k = 778; b = -76; Y = 443; gdp = 399; L = 18.5; v = 42;
  c = 273; i = 68; d = 0.087; wc = 78; credit = 155; lam = 4e-5; mu = 0.001; leverage = -0.2;
end;

shocks;
  var e_A = (1 - stay^2)*((A_high - A_low)/2)^2;
  var e_R = (1 - stay^2)*((R_high - R_low)/2)^2;
  var e_p = (1 - 0.737109^2)*0.03438534^2;
  corr e_A, e_R = -0.669;
end;

stoch_simul(order=1, irf=30, nograph);
