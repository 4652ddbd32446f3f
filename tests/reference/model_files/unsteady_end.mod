// No `steady` follows endval, so the path ends at the old steady state, and STEADY_STATE means that one.
var k c gap;
varexo tax;
parameters alpha beta;
alpha = 0.3; beta = 0.95;
model;
  1/c = beta/c(+1)*((1 - tax(+1))*alpha*k^(alpha - 1) + 0.9);
  k + c = k(-1)^alpha + 0.9*k(-1);
  gap = k/STEADY_STATE(k) - 1;
end;
initval; k = 2.5; c = 1; tax = 0.1; end;
steady(tolf=1e-13);
endval; tax = 0.2; end;
perfect_foresight_setup(periods=50);
perfect_foresight_solver(tolf=1e-12, tolx=1e-12);
