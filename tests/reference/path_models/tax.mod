// A tax on capital income, which is handed back. It rises when output is above its steady state.
var k c y t z;
varexo e;
parameters tau;
tau = 0.2;
model;
  1/c = 0.97*((1 - t(+1))*0.3*y(+1)/k + 0.9)/c(+1);
  y = exp(z)*k(-1)^0.3;
  c + k = y + 0.9*k(-1);
  t = tau + 0.1*(y/STEADY_STATE(y) - 1);
  z = 0.8*z(-1) + e;
end;
initval; k = 2.4; c = 1; y = 1.3; t = tau; end;
shocks; var e; stderr 0.01; end;
