// Nine sectors, each with its own capital and productivity: 40 variables. Its steady state is searched for.
@#define N = 9
var Y C w r;
@#for i in 1:N
  var y@{i} k@{i} n@{i} a@{i};
  varexo e@{i};
@#endfor
parameters alpha beta delta phi psi rho;

alpha = 0.33;
beta = 0.99;
delta = 0.025;
phi = 4;
psi = 1;
rho = 0.9;

model;
  # M = beta*C/C(+1);
  1 = M*(1 + r);
  Y = @{N}
  @#for i in 1:N
    *y@{i}^(1/@{N})
  @#endfor
  ;
  C = Y
  @#for i in 1:N
    - k@{i} + (1 - delta)*k@{i}(-1)
  @#endfor
  ;
  w = psi*C*(0
  @#for i in 1:N
    + n@{i}
  @#endfor
  );
  @#for i in 1:N
    y@{i} = exp(a@{i})*k@{i}(-1)^alpha*n@{i}^(1 - alpha);
    w = (1 - alpha)*Y/(@{N}*n@{i});
    1 + phi*(k@{i}/k@{i}(-1) - 1) = M*(alpha*Y(+1)/(@{N}*k@{i}) + 1 - delta + phi*(k@{i}(+1)/k@{i} - 1));
    a@{i} = rho^(@{i}/3)*a@{i}(-1) + e@{i};
  @#endfor
end;

initval;
  Y = 3; C = 2; w = 2; r = 0.01;
  @#for i in 1:N
    y@{i} = 0.3; k@{i} = 3; n@{i} = 0.1;
  @#endfor
end;
steady(tolf=1e-12);

shocks;
  @#for i in 1:N
    var e@{i}; stderr 0.01;
  @#endfor
end;
stoch_simul(order=1, irf=40, nograph, nofunctions);
