// An impatient saver who cannot borrow.
var c s mu z; varexo e;
parameters beta R rho;
beta = 0.95; R = 1.03; rho = 0.5;
model;
[name='Budget'] c + s = exp(z) + R*s(-1);
[name='Euler'] (1 - mu)/c^2 = beta*R/c(+1)^2;
[name='limit', mcp='mu > 0'] s = 0;
[name='Income'] z = rho*z(-1) + e;
end;
steady_state_model; z = 0; s = 0; c = 1; mu = 1 - beta*R; end;
shocks; var e; stderr 0.05; end;
stoch_simul(order=1) c s;
