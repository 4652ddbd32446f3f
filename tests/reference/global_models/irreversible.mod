// Growth in which investment cannot fall below a part of its steady state.
var k c i lam a;
varexo e;
parameters alpha beta delta gamma rho floor;
alpha = 0.33; beta = 0.96; delta = 0.1; gamma = 2; rho = 0.9; floor = 0.975;
model;
  c^(-gamma) - lam = beta*(c(+1)^(-gamma)*(1 - delta + alpha*exp(a(+1))*k^(alpha - 1)) - (1 - delta)*lam(+1));
  c + i = exp(a)*k(-1)^alpha;
  k = (1 - delta)*k(-1) + i;
  [name='floor', mcp='lam > 0']
  i = floor*STEADY_STATE(i);
  a = rho*a(-1) + e;
end;
steady_state_model;
  k = (alpha/(1/beta - 1 + delta))^(1/(1 - alpha)); i = delta*k; c = k^alpha - i; lam = 0; a = 0;
end;
shocks; var e; stderr 0.013; end;
stoch_simul(order=1, irf=40);
