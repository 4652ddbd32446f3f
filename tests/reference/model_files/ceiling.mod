// Growth from too little capital, with a ceiling on investment and a tax that rises for good.
var c k invest mu;
varexo tax;
parameters alpha beta delta;
alpha = 0.3; beta = 0.95; delta = 0.1;
model;
  c + invest = k(-1)^alpha;
  k = (1 - delta)*k(-1) + invest;
  1/c + mu = beta*((1 - tax(+1))*alpha*k^(alpha - 1)/c(+1) + (1 - delta)*(1/c(+1) + mu(+1)));
  [mcp='invest < 0.26']
  -mu = 0;
end;
initval; k = 1.8; c = 1; invest = 0.18; tax = 0; end;
endval; tax = 0.05; end;
steady(tolf=1e-13);
options_.lmmcp.TolFun = 1e-11;   // Dynare would stop at residuals near 1e-7
perfect_foresight_setup(periods=150);
perfect_foresight_solver(lmmcp);
