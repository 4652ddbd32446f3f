// Log utility and full depreciation: k = alpha*beta*y exactly, whatever the shocks.
var k c y z;
varexo e;
parameters alpha beta rho;
alpha = 0.36; beta = 0.96; rho = 0.9;
model;
  1/c = beta/c(+1)*alpha*y(+1)/k;
  c + k = y;
  y = z*k(-1)^alpha;
  log(z) = rho*log(z(-1)) + e;
end;
initval; z = 1; k = 0.2; y = 0.55; c = 0.35; end;
shocks; var e; stderr 0.05; end;
stoch_simul(order=1, irf=20);
