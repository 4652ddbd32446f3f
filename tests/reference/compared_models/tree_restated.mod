// The same in hundreds, with a shock of variance one.
var d p; varexo e;
parameters beta gamma;
beta = 0.95; gamma = 3;
chain.d = [90, 110];
chain.transition = [0.8, 0.2; 0.2, 0.8];
model;
[name='Fruit'] d = 40 + 0.6*d(-1) + 8*e;
[name='Price'] p = beta*(d(+1)/d)^(-gamma)*(p(+1) + d(+1));
end;
steady_state_model; d = 100; p = 100*beta/(1 - beta); end;
shocks; var e; stderr 1; end;
