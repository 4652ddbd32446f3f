// The stochastic Kiyotaki–Moore economy, for the general solver. `creditcycles add stochastic_km mine` copies it.
// It restates equations.py, and a test holds the two solutions together. k and debt are dated when chosen.
//
// A given debt often admits two prices of land, so the farmers' equity, which depends on the price, is the state.

var
  k         $k$          (long_name='farmers’ land', unit='share of all land')
  q         $q$          (long_name='price of land', unit='goods')
  debt      $d$          (long_name='farmers’ debt, at face value', unit='goods', common='credit')
  Y         $Y$          (long_name='output', unit='goods')
  x_f       $x_f$        (long_name='farmers’ consumption', unit='goods')
  x_g       $x_g$        (long_name='gatherers’ consumption', unit='goods')
  R         $R$          (long_name='interest rate', unit='gross rate per period')
  equity    $\omega$     (long_name='farmers’ net worth over the value of their land', unit='share', replaces='debt')
  q_low     $q^{\min}$   (long_name='lowest price of land next period', unit='goods')
  lam_f     $\lambda_f$  (long_name='farmers’ marginal value of wealth', unit='utils')
  mu        $\mu$        (long_name='multiplier on collateral, relative to the budget’s', unit='1')
  eta       $\eta$       (long_name='multiplier on the floor, relative to the budget’s', unit='1')
  A         $A$          (long_name='productivity', unit='1');

varexo e $\varepsilon$ (long_name='shock to productivity');

parameters
  a       $a$        (long_name='Farmers’ tradable output', allowed='> 0')
  c       $c$        (long_name='Farmers’ output that they must consume', allowed='>= 0')
  delta   $\delta$   (long_name='Gatherers’ relative productivity', allowed='> 0')
  alpha   $\alpha$   (long_name='Gatherers’ returns to land', allowed='> 0 and < 1')
  sigma   $\sigma$   (long_name='Relative risk aversion of both', allowed='> 0')
  beta_f  $\beta_f$  (long_name='Farmers’ discount factor', allowed='> 0 and < 1')
  beta_g  $\beta_g$  (long_name='Gatherers’ discount factor', allowed='> 0 and < 1')
  theta   $\theta$   (long_name='Limit on debt, over land at its lowest next price', unit='share', allowed='> 0 and <= 1')
  shock   $\Delta$   (long_name='Productivity is 1 − Δ, 1 or 1 + Δ', unit='share', allowed='> 0 and < 1');

a = 0.7;
c = 0.3;
delta = 0.9;
alpha = 0.7;
sigma = 1;
beta_f = 0.95;
beta_g = 0.98;
theta = 0.9;
shock = 0.01;

chain.A = [1 - shock, 1, 1 + shock];
chain.transition = [1/3, 1/3, 1/3; 1/3, 1/3, 1/3; 1/3, 1/3, 1/3];

model;
  # M_f = beta_f*lam_f(+1)/lam_f;
  # M_g = beta_g*(x_g(+1)/x_g)^(-sigma);

  [name='Output']
  Y = A*((a + c)*k(-1) + delta*(1 - k(-1))^alpha);

  [name='Goods market']
  x_f + x_g = Y;

  [name='Farmers’ marginal utility']
  (1 - eta)*lam_f = x_f^(-sigma);

  [name='Equity']
  equity = 1 - debt(-1)/(q*k(-1));

  [name='Farmers’ budget']
  x_f + q*k - debt/R = (A*(a + c) + equity*q)*k(-1);

  [name='Gatherers’ bonds']
  1 = M_g*R;

  [name='Gatherers’ land']
  q = M_g*(q(+1) + A(+1)*delta*alpha*(1 - k)^(alpha - 1));

  [name='Farmers’ bonds']
  1 - mu = M_f*R;

  [name='Farmers’ land']
  q - theta*q_low*mu/R = M_f*(q(+1) + A(+1)*(a + c - c*eta(+1)));

  // The expected price, given the worst shock. The small weight on the others defines it at rest too.
  [name='Lowest next price']
  ((A(+1) < 1 - shock/2) + 1e-9)*(q(+1) - q_low) = 0;

  [name='collateral', mcp='mu > 0']
  theta = debt/(q_low*k);

  [name='floor', mcp='eta > 0']
  x_f/(A*k(-1)) = c;

  [name='Productivity']
  A = 1 + e;
end;

steady_state_model;
  A = 1;
  R = 1/beta_g;
  mu = 1 - beta_f/beta_g;
  user_cost = 1 - beta_f - theta*mu/R;
  // Farmers bid what land is worth to them, unless interest would take more than their tradable output.
  q = min(beta_f*(a + c)/user_cost, a/(theta*(1 - beta_g)));
  eta = max(a + c - q*user_cost/beta_f, 0)/c;
  q_low = q;
  k = 1 - (beta_g*delta*alpha/((1 - beta_g)*q))^(1/(1 - alpha));
  debt = theta*q*k;
  equity = 1 - theta;
  Y = (a + c)*k + delta*(1 - k)^alpha;
  x_f = (a + c)*k - (1 - beta_g)*debt;
  x_g = Y - x_f;
  lam_f = x_f^(-sigma)/(1 - eta);
end;

shocks;
  var e = 2/3*shock^2;
end;

stoch_simul(order=1, irf=60, nograph);
