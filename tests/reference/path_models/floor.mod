// A New Keynesian model with a floor on the interest rate. Its equations are linear in each regime.
var y p i s d;
varexo e u;
parameters rho;
rho = 0.7;
model;
  y = y(+1) - (i - p(+1)) + d;
  p = 0.99*p(+1) + 0.05*y;
  s = 0.5*s(-1) + 0.75*p + 0.1*y + u;
  [name='floor'] i = max(s, -0.01);
  d = rho*d(-1) + e;
end;
shocks; var e; stderr 0.002; var u; stderr 0.001; end;
