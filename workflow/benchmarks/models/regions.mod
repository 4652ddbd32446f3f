// A test of size: 50 regions that share risk, each with its own capital. In the first FLOORS of them, investment
// cannot fall below a share phi of its steady state. Productivity has three parts, to which regions are exposed unequally.
@#define N = 50
@#define FLOORS = 1
var c z;
varexo e_lasting e_passing e_tilt;
@#for n in 1:N
var y@{n} k@{n} i@{n} q@{n};
@#endfor
parameters alpha beta delta gam cost phi A;
alpha = 0.36;
beta = 0.96;
delta = 0.1;
gam = 2;
cost = 2;
phi = 0.97;
A = (1/beta - 1 + delta)/alpha;
model;
  z = 0.9*z(-1) + e_lasting;
@#for n in 1:N
  y@{n} = A*exp((1.5 - @{n}/@{N})*z + e_passing + @{n}/@{N}*e_tilt)*k@{n}(-1)^alpha;
  k@{n} = (1 - delta)*k@{n}(-1) + i@{n} - cost/2*(i@{n}/k@{n}(-1) - delta)^2*k@{n}(-1);
  q@{n} = beta*(c(+1)/c)^(-gam)*(alpha*y@{n}(+1) - i@{n}(+1) + q@{n}(+1)*k@{n}(+1))/k@{n};
@#if n <= FLOORS
  [name='floor @{n}'] i@{n} = max(phi*delta, k@{n}(-1)*(delta + (1 - 1/q@{n})/cost));
@#else
  i@{n} = k@{n}(-1)*(delta + (1 - 1/q@{n})/cost);
@#endif
@#endfor
  @{N}*c = 0
@#for n in 1:N
    + y@{n} - i@{n}
@#endfor
  ;
end;
steady_state_model;
  c = A - delta;
  z = 0;
@#for n in 1:N
  y@{n} = A; k@{n} = 1; i@{n} = delta; q@{n} = 1;
@#endfor
end;
shocks;
  var e_lasting; stderr 0.007;
  var e_passing; stderr 0.003;
  var e_tilt; stderr 0.003;
end;
stoch_simul(order=1) c y1 i1;
