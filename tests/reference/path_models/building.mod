// Capital takes two periods to build, and a shock is known a period before it acts.
var k c y z;
varexo e;
parameters alpha beta delta;
alpha = 0.33; beta = 0.98; delta = 0.1;
model;
  1/c = beta*(1 - delta)/c(+1) + beta^2*alpha*y(+2)/(k*c(+2));
  y = exp(z)*k(-2)^alpha;
  c + k = y + (1 - delta)*k(-1);
  z = 0.7*z(-1) + e(-1);
end;
initval; k = 4.4; c = 1.2; y = 1.6; end;
shocks; var e; stderr 0.01; end;
