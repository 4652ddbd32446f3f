// The path of the linearised equations, from too little capital and with a boom to come.
var k c;
varexo z;
parameters alpha beta;
alpha = 0.3; beta = 0.95;
model;
  1/c = beta/c(+1)*alpha*z(+1)*k^(alpha - 1);
  k + c = z*k(-1)^alpha;
end;
initval; z = 1; k = 0.16; c = 0.4; end;
steady(tolf=1e-13);
histval; k(0) = 0.1; end;
shocks;
  var z; periods 3:5; values 1.5;
end;
perfect_foresight_setup(periods=40);
perfect_foresight_solver(linear_approximation);
