// Productivity grows for ever, so there is no steady state. Consumption is given at the horizon.
var k c a;
varexo g;
parameters alpha beta;
alpha = 0.3; beta = 0.95;
model;
  1/c = beta/c(+1)*(alpha*exp(a(+1))*k^(alpha - 1) + 0.9);
  k + c = exp(a)*k(-1)^alpha + 0.9*k(-1);
  a = a(-1) + g;
end;
initval; k = 2; c = 1; a = 0; g = 0.01; end;
endval; k = 4; c = 1.9; a = 0.41; g = 0.01; end;
shocks;
  var g; periods 4; values 0.03;
end;
perfect_foresight_setup(periods=40);
perfect_foresight_solver(tolf=1e-12, tolx=1e-12);
