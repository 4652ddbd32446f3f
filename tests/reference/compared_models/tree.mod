// A tree whose fruit follows a stated chain. The process has the chain's mean, variance and persistence.
var p d; varexo e;
parameters beta gamma;
beta = 0.95; gamma = 3;
chain.d = [0.9, 1.1];
chain.transition = [0.8, 0.2; 0.2, 0.8];
model;
[name='Price'] p/d^gamma = beta*(p(+1) + d(+1))/d(+1)^gamma;
[name='Fruit'] d - 1 = 0.6*(d(-1) - 1) + e;
end;
steady_state_model; d = 1; p = beta/(1 - beta); end;
shocks; var e; stderr 0.08; end;
