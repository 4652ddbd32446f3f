// Cao-Alvira's economy with a usury ceiling, for the general solver. `creditcycles add cao_alvira mine` copies it.
// It restates equations.py, and a test holds the two solutions together. A period is a quarter.
// h and b are the farmers' land and loan, dated when chosen.

var
  h    $h$          (long_name='farmers’ land', unit='share of all land')
  b    $b$          (long_name='farmers’ loan', unit='goods', common='credit')
  q    $q$          (long_name='price of land', unit='goods')
  Y    $Y$          (long_name='output', unit='goods')
  c_f  $c_f$        (long_name='farmers’ consumption', unit='goods')
  c_g  $c_g$        (long_name='gatherers’ consumption', unit='goods')
  R    $R$          (long_name='rate paid on the loan carried in', unit='gross rate per period')
  Y_f  $Y_f$        (long_name='farmers’ output', unit='goods')
  Y_g  $Y_g$        (long_name='gatherers’ output', unit='goods')
  n_f  $n_f$        (long_name='farmers’ labour', unit='1')
  n_g  $n_g$        (long_name='gatherers’ labour', unit='1')
  A    $A$          (long_name='farmers’ productivity', unit='1');

varexo e $\varepsilon$ (long_name='shock to productivity');

parameters
  usury_rate  $\bar{R}$   (long_name='Ceiling on the loan rate', unit='gross rate per period', allowed='> 0.5')
  ltv         $M$         (long_name='Share of the land’s value that backs a loan', unit='share', allowed='> 0 and <= 1')
  beta_f      $\beta_f$   (long_name='Farmers’ discount factor', allowed='> 0 and < 1')
  beta_g      $\beta_g$   (long_name='Gatherers’ discount factor', allowed='> 0 and < 1')
  a_f         $A_f$       (long_name='Farmers’ mean productivity', allowed='> 0')
  a_g         $A_g$       (long_name='Gatherers’ productivity', allowed='> 0')
  alpha_f     $\alpha_f$  (long_name='Land’s share of farmers’ output', unit='share', allowed='> 0 and < 1')
  alpha_g     $\alpha_g$  (long_name='Land’s share of gatherers’ output', unit='share', allowed='> 0 and < 1')
  tau         $\tau$      (long_name='Relative risk aversion', allowed='> 0')
  gamma       $\gamma$    (long_name='Inverse elasticity of labour supply', allowed='>= 0')
  gamma_f     $\gamma_f$  (long_name='Farmers’ weight on labour', allowed='> 0')
  gamma_g     $\gamma_g$  (long_name='Gatherers’ weight on labour', allowed='> 0')
  rho         $\rho$      (long_name='Persistence of productivity', allowed='> -1 and < 1')
  sigma       $\sigma$    (long_name='Standard deviation of its innovation', allowed='> 0');

usury_rate = 1.0175;
ltv = 0.5;
beta_f = 0.97;
beta_g = 0.99;
a_f = 0.9;
a_g = 0.86;
alpha_f = 0.33;
alpha_g = 0.33;
tau = 1;
gamma = 0;
gamma_f = 1;
gamma_g = 1;
rho = 0.9;
sigma = 0.03;

// The paper's chain: three states by Tauchen and Hussey, with Flodén's base deviation.
step = sqrt(3)*(0.5 + rho/4 + (0.5 - rho/4)/sqrt(1 - rho^2));
same = exp(1.5 - (step*(1 - rho))^2/2);
inward = 4*exp(-(step*rho)^2/2);
across = exp(1.5 - (step*(1 + rho))^2/2);
total = same + inward + across;
outward = 1/(2 + 4*exp(step^2/2 - 1.5));
chain.A = [a_f - sigma*step, a_f, a_f + sigma*step];
chain.transition = [same/total, inward/total, across/total; outward, 1 - 2*outward, outward; across/total, inward/total, same/total];

model;
  # M_f = beta_f*(c_f(+1)/c_f)^(-tau);
  # M_g = beta_g*(c_g(+1)/c_g)^(-tau);

  [name='ceiling']
  R = min(beta_f*ltv*q*h(-1)/b(-1), usury_rate);

  [name='Gatherers’ land (7)']
  q = M_g*(alpha_g*Y_g(+1)/(1 - h) + q(+1));

  [name='Gatherers’ loans (8)']
  1 = M_g*R(+1);

  [name='Farmers’ mortgaged land (16, 17)']
  q*h - b = M_f*(alpha_f*Y_f(+1) + q(+1)*h - R(+1)*b);

  [name='Farmers’ budget (11)']
  c_f + q*(h - h(-1)) + R*b(-1) = Y_f + b;

  [name='Farmers’ labour (15)']
  gamma_f*n_f^(1 + gamma) = (1 - alpha_f)*Y_f*c_f^(-tau);

  [name='Gatherers’ labour (6)']
  gamma_g*n_g^(1 + gamma) = (1 - alpha_g)*Y_g*c_g^(-tau);

  [name='Farmers’ output (29)']
  Y_f = A*h(-1)^alpha_f*n_f^(1 - alpha_f);

  [name='Gatherers’ output (33)']
  Y_g = a_g*(1 - h(-1))^alpha_g*n_g^(1 - alpha_g);

  [name='Output']
  Y = Y_f + Y_g;

  [name='Goods market (34)']
  c_f + c_g = Y;

  [name='Productivity']
  A - a_f = rho*(A(-1) - a_f) + e;
end;

initval;
  A = a_f; h = 0.3; q = 26; b = 3.75; R = 1.01; n_f = 0.7; n_g = 0.63;
  Y_f = 0.48; Y_g = 0.56; Y = 1.04; c_f = 0.44; c_g = 0.6;
end;

shocks;
  var e; stderr sigma;
end;

stoch_simul(order=1, irf=60, nograph);
