// Sticky prices, and a spell of patience that drives the interest rate to zero.
var c infl i shadow d;
varexo e;
parameters beta epsilon kappa phi smoothing;

beta = 0.99;
epsilon = 6;
kappa = 200;
phi = 1.5;
smoothing = 0.5;

model;
  # M = beta*exp(d)*c/c(+1);
  1 = M*(1 + i)/(1 + infl(+1));
  kappa*infl*(1 + infl) = 1 - epsilon + epsilon*c^2 + M*kappa*infl(+1)*(1 + infl(+1))*c(+1)/c;
  shadow = smoothing*shadow(-1) + (1 - smoothing)*(1/beta - 1 + phi*infl);
  [name='policy rate', mcp='i > 0']
  i = shadow;
  d = 0.8*d(-1) + e;
end;

steady_state_model;
  c = sqrt((epsilon - 1)/epsilon);
  i = 1/beta - 1;
  shadow = i;
  infl = 0;
  d = 0;
end;

shocks;
  var e; periods 1 3:4; values 0.02 0.002;
end;
options_.lmmcp.TolFun = 1e-11;   // Dynare would stop at residuals near 1e-7
perfect_foresight_setup(periods=200);
perfect_foresight_solver(lmmcp);
