// Pintus and Wen (2013), "Leveraged borrowing and boom-bust cycles", numbered as in Di Nola's notes.
// The values are calibration 1 with a risk-neutral lender. A value in the parameter file replaces the one here.
//
// K, L, Ll and B are dated when chosen, and the suffix l marks the lender. R is the net return paid now.
// Marginal utilities span many orders of magnitude, so they are kept in logs, and the multiplier as mu = Phi/Lambda.

var
  Y         $Y$                (long_name='output', unit='goods')
  C         $C$                (long_name='borrower’s consumption', unit='goods')
  Cl        $\tilde{C}$        (long_name='lender’s consumption', unit='goods')
  K         $K$                (long_name='capital', unit='goods')
  L         $L$                (long_name='borrower’s land', unit='land')
  Ll        $\tilde{L}$        (long_name='lender’s land', unit='land')
  B         $B$                (long_name='debt', unit='goods')
  Q         $Q$                (long_name='land price', unit='goods per unit of land')
  A         $A$                (long_name='productivity', unit='1')
  Theta     $\theta$           (long_name='pledged share of land’s value', unit='share')
  R         $R$                (long_name='net interest rate', unit='per period')
  log_Lam   $\lambda$          (long_name='log of the borrower’s marginal utility', unit='1')
  log_Laml  $\tilde{\lambda}$  (long_name='log of the lender’s marginal utility', unit='1')
  mu        $\mu$              (long_name='multiplier on collateral over marginal utility, Φ/Λ', unit='1');

varexo
  e_a       $\varepsilon_a$       (long_name='shock to productivity')
  e_theta   $\varepsilon_\theta$  (long_name='shock to the pledged share');

@#define TABLE = "source='Table 1, as given in Di Nola’s replication'"
parameters
  sigma_b     $\sigma_B$       (long_name='Curvature of the borrower’s utility', unit='1', allowed='>= 0', @{TABLE})
  sigma_l     $\sigma_L$       (long_name='Curvature of the lender’s utility of goods; 0 is risk neutral',
                                unit='1', allowed='>= 0', @{TABLE})
  sigma_w     $\sigma_W$       (long_name='Curvature of the lender’s utility of land', unit='1', allowed='>= 0', @{TABLE})
  beta        $\beta$          (long_name='The borrower’s discount factor', unit='per period', allowed='> 0 and < 1', @{TABLE})
  beta_l      $\tilde{\beta}$  (long_name='The lender’s discount factor', unit='per period', allowed='> 0 and < 1', @{TABLE})
  habit       $\rho$           (long_name='The borrower’s external habit', unit='share', allowed='>= 0 and < 1', @{TABLE})
  theta       $\theta$         (long_name='Part of land’s value that can be pledged',
                                unit='share', allowed='> 0 and <= 1.5', @{TABLE})
  alpha       $\alpha$         (long_name='Capital’s part of output', unit='share', allowed='> 0 and < 1', @{TABLE})
  gamma       $\gamma$         (long_name='Land’s part of output', unit='share', allowed='> 0 and < 1', @{TABLE})
  delta       $\delta$         (long_name='Depreciation in a period', unit='share', allowed='>= 0 and <= 1', @{TABLE})
  land        $\bar{L}$        (long_name='Total land; log responses do not depend on it', unit='land', allowed='> 0', @{TABLE})
  land_ratio  $\tilde{L}/L$    (long_name='Lender’s land over borrower’s at rest, which b is set to give',
                                unit='1', allowed='> 0', source='Di Nola’s notes')
  rho_a       $\rho_a$         (long_name='Persistence of productivity', unit='1', allowed='> -1 and < 1', @{TABLE})
  rho_theta   $\rho_\theta$    (long_name='Persistence of the pledged share', unit='1', allowed='> -1 and < 1', @{TABLE})
  shock_a     $\varepsilon_a$  (long_name='Shock to log productivity', unit='log points', allowed='>= -1 and <= 1', @{TABLE})
  shock_theta $\varepsilon_\theta$ (long_name='Shock to log θ', unit='log points', allowed='>= -1 and <= 1', @{TABLE})
  printed_eq38 $(38)$          (long_name='Use the borrower’s budget as printed, with no movement in its interest rate',
                                allowed='false or true', source='the paper’s appendix')
  b           $b$              (long_name='weight of land in the lender’s utility', unit='1');

sigma_b = 4;
sigma_l = 0;
sigma_w = 0;
beta = 0.5;
beta_l = 0.99;
habit = 0.9;
theta = 1;
alpha = 0.35;
gamma = 0.05;
delta = 0.025;
land = 10;
land_ratio = 1;
rho_a = 0;
rho_theta = 0.9;
shock_a = 0.01;
shock_theta = 0.01;
printed_eq38 = 0;

model;
  # M = beta*exp(log_Lam(+1) - log_Lam);   // the borrower's discount factor
  // The paper's (38) is the borrower's budget linearised as if the interest rate never moved.
  # repaid = (1 + R + printed_eq38*(1/beta_l - 1 - R))*B(-1);

  [name='Lender’s marginal utility (1)']
  log_Laml = log(Cl^(-sigma_l));

  [name='Lender’s land (2)']
  Q = beta_l*(Q(+1)*exp(log_Laml(+1) - log_Laml) + b*Ll^(-sigma_w)*exp(-log_Laml));

  [name='Lender’s loans, in every state (3)']
  1 = beta_l*(1 + R)*exp(log_Laml - log_Laml(-1));

  [name='Borrower’s marginal utility (4)']
  log_Lam = -sigma_b*log(C - habit*C(-1));

  [name='Borrower’s land (5)']
  Q = M*(Q(+1) + gamma*Y(+1)/L) + Theta*mu*Q(+1);

  [name='Capital (6)']
  1 = M*(alpha*Y(+1)/K + 1 - delta);

  [name='Debt (7)']
  1 = (1 + R(+1))*(M + mu);

  [name='Collateral (8)', mcp='mu > 0']
  1 = (1 + R(+1))*B/(Theta*Q(+1)*L);

  [name='Production (9)']
  Y = A*K(-1)^alpha*L(-1)^gamma;

  [name='Lender’s budget (10)']
  Cl + Q*(Ll - Ll(-1)) + B = (1 + R)*B(-1);

  [name='Borrower’s budget (11)']
  C + K - (1 - delta)*K(-1) + Q*(L - L(-1)) + repaid = B + Y;

  [name='Land market (12)']
  L + Ll = land;

  [name='Productivity (13)']
  log(A) = rho_a*log(A(-1)) + e_a;

  [name='Pledged share']
  log(Theta/theta) = rho_theta*log(Theta(-1)/theta) + e_theta;
end;

steady_state_model;
  A = 1;
  Theta = theta;
  R = 1/beta_l - 1;
  mu = beta_l - beta;
  L = land/(1 + land_ratio);
  Ll = land - L;
  K = (alpha*beta*L^gamma/(1 - beta*(1 - delta)))^(1/(1 - alpha));
  Y = K^alpha*L^gamma;
  Q = beta*gamma*Y/(L*(1 - beta - theta*mu));
  B = beta_l*theta*Q*L;
  Cl = R*B;
  C = Y - delta*K - Cl;
  log_Lam = -sigma_b*log((1 - habit)*C);
  log_Laml = -sigma_l*log(Cl);
  b = R*Q*exp(log_Laml)*Ll^sigma_w;   // gives the lender the stated share of land
end;

shocks;
  var e_a; stderr shock_a;
  var e_theta; stderr shock_theta;
end;

stoch_simul(order=1, irf=80, nograph, nomoments, nocorr, nofunctions);
