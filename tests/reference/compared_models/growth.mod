// Stochastic growth, in levels.
var c k y a; varexo e;
parameters alpha beta delta rho;
alpha = 0.33; beta = 0.96; delta = 0.1; rho = 0.8;
model;
[name='Euler'] 1/c = beta/c(+1)*(alpha*y(+1)/k + 1 - delta);
[name='Goods'] c + k = y + (1 - delta)*k(-1);
[name='Output'] y = exp(a)*k(-1)^alpha;
[name='Productivity'] a = rho*a(-1) + e;
end;
steady_state_model;
a = 0; k = (alpha/(1/beta - 1 + delta))^(1/(1 - alpha)); y = k^alpha; c = y - delta*k;
end;
shocks; var e; stderr 0.03; end;
