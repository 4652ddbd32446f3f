// No endogenous state. On a Markov chain the price solves a linear system.
var p rf d;
varexo e;
parameters beta gamma rho;
beta = 0.95; gamma = 3; rho = 0.8;
model;
  p = beta*(exp(d(+1))/exp(d))^(-gamma)*(p(+1) + exp(d(+1)));
  1 = rf*beta*exp(-gamma*(d(+1) - d));
  d = rho*d(-1) + e;
end;
initval; p = 19; rf = 1.05; end;
shocks; var e; stderr 0.04; end;
stoch_simul(order=1, irf=20);
