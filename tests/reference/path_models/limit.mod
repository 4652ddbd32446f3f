// An impatient household, whose debt is limited to a share of its income. `unit` only sets the unit of account.
var c d y mu;
varexo e;
parameters m unit;
m = 0.8; unit = 1;
model;
  c + 1.02*d(-1) = y + d;
  unit/c = 0.95*1.02*unit/c(+1) + mu;
  [name='limit', mcp='mu > 0'] m*y = d;
  y = 0.4*unit + 0.6*y(-1) + e;
end;
steady_state_model;
  y = unit; d = m*y; c = y - 0.02*d; mu = (1 - 0.95*1.02)*unit/c;
end;
shocks; var e; stderr 0.01*unit; end;
