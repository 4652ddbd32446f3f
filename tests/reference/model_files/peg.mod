// Forward guidance. With phi below one, as under a peg, there is no unique first-order rule.
var gap infl i;
varexo e;
parameters phi;
phi = 0;
model(linear);
  gap = gap(+1) - (i - infl(+1));
  infl = 0.99*infl(+1) + 0.1*gap;
  i = phi*infl + e;
end;
shocks;
  var e; periods 6; values -0.01;
end;
perfect_foresight_setup(periods=30);
perfect_foresight_solver;
