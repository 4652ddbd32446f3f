// A small open economy whose debt is at most a share of its income. The limit is slack at rest.
var c b mu y;
varexo e;
parameters beta R kappa cost;
beta = 0.96; R = 1/beta; kappa = 0.32; cost = 0.02;
model;
  c + R*b(-1) = y + b;
  1/c = beta*R/c(+1) + mu - cost*(0.3 - b);
  [mcp='mu > 0']
  kappa*y - b = 0;
  log(y) = 0.7*log(y(-1)) + e;
end;
steady_state_model;
  y = 1; b = 0.3; c = y - (R - 1)*b; mu = 0;
end;
shocks;
  var e; periods 1 8; values -0.05 -0.03;
end;
options_.lmmcp.TolFun = 1e-11;   // Dynare would stop at residuals near 1e-7
perfect_foresight_setup(periods=300);
perfect_foresight_solver(lmmcp);
