// The same in thousands, with capital dated by its use, every equation divided through, and a shock of variance one.
var a y k c; varexo e;
predetermined_variables k;
parameters alpha beta delta rho;
alpha = 0.33; beta = 0.96; delta = 0.1; rho = 0.8;
model;
[name='Productivity'] 100*a = 100*rho*a(-1) + 3*e;
[name='Output'] y/(1000*exp(a)*(k/1000)^alpha) = 1;
[name='Goods'] (c + k(+1) - (1 - delta)*k)/1e6 = y/1e6;
[name='Euler'] 1 = beta*c/c(+1)*(alpha*y(+1)/k(+1) + 1 - delta);
end;
steady_state_model;
a = 0; k = 1000*(alpha/(1/beta - 1 + delta))^(1/(1 - alpha)); y = 1000*(k/1000)^alpha; c = y - delta*k;
end;
shocks; var e; stderr 1; end;
