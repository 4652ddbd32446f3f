// Kiyotaki and Moore (1997), "Credit cycles": the full model behind Figure 3.
// The economy rests in period 0. In period 1 alone, and by surprise, the harvest is a*(1 + shock).
// A value in the parameter file replaces the one here.

var
  q  $q$  (long_name='land price', unit='fruit per unit of land')
  K  $K$  (long_name='farmers’ land', unit='land')    // at the end of the period
  B  $B$  (long_name='farmers’ debt', unit='fruit');  // likewise

varexo e $\varepsilon$ (long_name='change in the harvest');

@#define PAPER = "source='the paper’s p. 237, as quoted by the notebook'"
parameters
  rate  $R$        (long_name='Interest rate', unit='gross rate per period', allowed='>= 1', @{PAPER})
  lam   $\lambda$  (long_name='Trees that survive a period', unit='share', allowed='> 0 and <= 1', @{PAPER})
  pi    $\pi$      (long_name='Chance that a farmer can plant in a period', unit='share', allowed='> 0 and <= 1', @{PAPER})
  phi   $\phi$     (long_name='Cost of planting a unit of land', unit='fruit', allowed='>= 0', @{PAPER})
  a     $a$        (long_name='Tradable fruit from a unit of land', unit='fruit per period', allowed='> 0', @{PAPER})
  eta   $\eta$     (long_name='Elasticity of the supply of land to farmers, at rest', unit='1', allowed='> 0', @{PAPER})
  nu_reading $\nu$ (long_name='How ν follows from η: prose gives u/K = η, code sets ν = u/η',
                    allowed='prose or code', source='the notebook')
  shock $\Delta a$ (long_name='Surprise change of a, in period 1 only', unit='fraction of a', allowed='>= -1', @{PAPER})
  nu    $\nu$      (long_name='intercept ν of the user cost u(K) = K − ν', unit='land');

rate = 1.01;
lam = 0.975;
pi = 0.1;
phi = 20;
a = 1;
eta = 0.1;
nu_reading = 0;
shock = 0.01;

model(bytecode);   // without it, Dynare stops improving the path once its residuals are near 1e-8
  // The user cost of land is what the gatherers could make of it.
  [name='Land market (1)']
  q - q(+1)/rate = K - nu;

  // Those who can plant put all their net worth into down payments.
  [name='Farmers’ land (2)']
  K = (1 - pi)*lam*K(-1) + pi*((a*(1 + e) + q + lam*phi)*K(-1) - rate*B(-1))/(phi + q - q(+1)/rate);

  // Debt pays for land and trees, less the tradable fruit.
  [name='Farmers’ debt (3)']
  B = rate*B(-1) + q*(K - K(-1)) + phi*(K - lam*K(-1)) - a*(1 + e)*K(-1);
end;

steady_state_model;
  wear = (1 - lam)*(1 - rate + pi*rate);
  u = (pi*a - wear*phi)/(lam*pi + wear);
  nu = u*(1/eta - (1 - nu_reading));
  q = u*rate/(rate - 1);
  K = u + nu;
  B = (a - (1 - lam)*phi)*K/(rate - 1);
end;

shocks;
  var e; periods 1; values (shock);
end;

perfect_foresight_setup(periods=400);
perfect_foresight_solver(tolf=1e-11, tolx=1e-11);
