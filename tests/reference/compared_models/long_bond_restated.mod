// The same with variables for the long lead and the long lag.
var p c z m z1; varexo e;
parameters beta gamma rho;
beta = 0.97; gamma = 4; rho = 0.7;
model;
[name='Bond'] p/c^gamma = beta^2*m(+1);
[name='Bond, a period on'] m = 1/c(+1)^gamma;
[name='Consumption'] c = exp(z + 0.3*z1(-1));
[name='Lag'] z1 = z(-1);
[name='Income'] z = rho*z(-1) + e;
end;
steady_state_model; z = 0; z1 = 0; c = 1; m = 1; p = beta^2; end;
shocks; var e; stderr 0.02; end;
stoch_simul(order=1) p c;
