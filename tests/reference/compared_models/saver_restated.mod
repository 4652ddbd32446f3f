// The same in dollars, with the limit as a min.
var mu s c z; varexo e;
parameters beta R rho wage;
beta = 0.95; R = 1.03; rho = 0.5; wage = 50000;
model;
[name='limit'] min(s, 1e-4*mu) = 0;
[name='Euler'] 1 - mu = beta*R*(c(+1)/c)^(-2);
[name='Budget'] c + s = wage*exp(z) + R*s(-1);
[name='Income'] z = rho*z(-1) + e;
end;
steady_state_model; z = 0; s = 0; c = wage; mu = 1 - beta*R; end;
shocks; var e; stderr 0.05; end;
stoch_simul(order=1) c s;
