// The same with occbin_constraints.
var y pie R Rn d; varexo ed em;
parameters beta kappa phi rho;
beta = 0.99; kappa = 0.05; phi = 2; rho = 0.5;
model;
[name='Euler'] 1/y = beta*exp(d)*R/(y(+1)*pie(+1));
[name='Phillips'] pie - 1 = beta*(pie(+1) - 1) + kappa*(y - 1);
[name='Rule'] Rn = pie^phi*y^0.5*exp(em)/beta;
[name='Rate', relax='zlb'] R = Rn;
[name='Rate', bind='zlb'] R = 1;
[name='Patience'] d = rho*d(-1) + ed;
end;
occbin_constraints; name 'zlb'; bind Rn < 1; end;
steady_state_model; d = 0; y = 1; pie = 1; R = 1/beta; Rn = R; end;
shocks; var ed; stderr 0.008; var em; stderr 0.002; end;
stoch_simul(order=1) y pie R;
