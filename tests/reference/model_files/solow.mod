// Solow's model in levels, which grow for ever. Nothing looks ahead, and only histval gives values.
var k y labour;
varexo e;
parameters alpha saving;
alpha = 0.3; saving = 0.2;
model;
  labour = 1.03*labour(-1) + e;
  y = k(-1)^alpha*labour^(1 - alpha);
  k = 0.9*k(-1) + saving*y;
end;
histval; k(0) = 1; labour(0) = 1; end;
shocks;
  var e; periods 3; values 0.1;
end;
options_.dynatol.f = 1e-12;
perfect_foresight_setup(periods=30);
perfect_foresight_solver;
