// The price of a bond that pays in two periods, when consumption depends on a shock of two periods ago.
var p c z; varexo e;
parameters beta gamma rho;
beta = 0.97; gamma = 4; rho = 0.7;
model;
[name='Bond'] p/c^gamma = beta^2/c(+2)^gamma;
[name='Consumption'] c = exp(z + 0.3*z(-2));
[name='Income'] z = rho*z(-1) + e;
end;
steady_state_model; z = 0; c = 1; p = beta^2; end;
shocks; var e; stderr 0.02; end;
stoch_simul(order=1) p c;
