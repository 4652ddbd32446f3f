// Brock and Mirman's growth model. Whatever agents know, k = alpha*beta*exp(z)*k(-1)^alpha.
var k c z;
varexo e;
parameters alpha beta rho;
alpha = 0.3; beta = 0.95; rho = 0.8;
model;
  1/c = beta*alpha*exp(z(+1))*k^(alpha-1)/c(+1);
  c + k = exp(z)*k(-1)^alpha;
  z = rho*z(-1) + e;
end;
initval; k = 0.17; c = 0.4; end;
shocks; var e; stderr 0.02; end;
