// Productivity acts with a lag, and rises for good. Dynare takes its value in period 0 from initval alone.
var k c;
varexo z;
parameters alpha beta;
alpha = 0.3; beta = 0.95;
model;
  1/c = beta/c(+1)*alpha*sqrt(z(+1)*z)*k^(alpha - 1);
  k + c = sqrt(z*z(-1))*k(-1)^alpha;
end;
initval; z = 1; k = 0.16; c = 0.4; end;
steady(tolf=1e-13);
endval; z = 1.1; end;
steady(tolf=1e-13);
shocks;
  var z; periods 0:1; values 0.7;
end;
perfect_foresight_setup(periods=60);
perfect_foresight_solver(tolf=1e-12, tolx=1e-12);
