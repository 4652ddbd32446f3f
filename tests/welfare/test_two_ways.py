"""Five models, each written in two equivalent ways, whose gains must agree."""

from typing import NamedTuple

import numpy as np
import pytest

import creditcycles as cc
from creditcycles.gains.measures import MEASURES

pytestmark = pytest.mark.filterwarnings("ignore::creditcycles.ResultWarning")


class Pair(NamedTuple):
    first: str
    second: str
    policy: dict
    # Second order is not the same in levels and in logs, once a reform moves the steady state.
    within: float = 1e-5
    # Where lifetime utility is scaled by a shock, its two long-run means weigh the states in other ways.
    columns: tuple = MEASURES


SHOCK = "shocks; var e; stderr 0.01; end;"
PAIRS = {
    "hours that do not depend on wealth, in levels and in logs": Pair(
        f"""var c n k z W; varexo e; parameters tax; tax = 0.2;
        model;
          # x = c - n^2/2;
          # x1 = c(+1) - n(+1)^2/2;
          n = (1 - tax)*0.67*exp(z)*(k(-1)/n)^0.33;
          c + k = exp(z)*k(-1)^0.33*n^0.67 + 0.9*k(-1);
          x^(-2) = 0.96*x1^(-2)*(0.9 + 0.33*exp(z(+1))*(n(+1)/k)^0.67);
          z = 0.8*z(-1) + e;
          [name='worker', welfare='c'] W = -1/x + 0.96*W(+1);
        end;
        initval; c = 0.95; n = 0.8; k = 2.9; W = -40; end; {SHOCK}""",
        f"""var c n k z W; varexo e; parameters tax; tax = 0.2;
        model;
          1.33*n = log((1 - tax)*0.67) + z + 0.33*k(-1);
          exp(c) + exp(k) = exp(z + 0.33*k(-1) + 0.67*n) + 0.9*exp(k(-1));
          (exp(c) - exp(2*n)/2)^(-2) = 0.96*(exp(c(+1)) - exp(2*n(+1))/2)^(-2)
                                       *(0.9 + 0.33*exp(z(+1) + 0.67*(n(+1) - k)));
          z = 0.8*z(-1) + e;
          [name='worker', welfare='exp(c)'] W - 0.96*W(+1) = 1 - 1/(exp(c) - exp(2*n)/2);
        end;
        initval; n = -0.2; k = 1; W = -15; end; {SHOCK}""",
        {"tax": 0.19},
        within=3e-4,
    ),
    "habit in a growth model, with capital dated in two ways": Pair(
        f"""var c k lam z W; varexo e; parameters tax; tax = 0.1;
        model;
          lam = 1/(c - 0.5*c(-1));
          c + k = exp(z)*k(-1)^0.3 + 0.9*k(-1);
          lam = 0.95*lam(+1)*(0.9 + (1 - tax)*0.3*exp(z(+1))*k^(-0.7));
          z = 0.7*z(-1) + e;
          [welfare='c'] W = log(c - 0.5*c(-1)) + 0.95*W(+1);
        end;
        initval; c = 1; k = 2.3; lam = 2; W = -13; end; {SHOCK}""",
        f"""var c k lam z W; varexo e; parameters tax; tax = 0.1; predetermined_variables k;
        model;
          # surplus = c - c(-1)/2;
          lam*surplus = 1;
          k(+1) = exp(z)*k^0.3 + 0.9*k - c;
          lam = 0.95*lam(+1)*(0.9 + (1 - tax)*0.3*exp(z(+1))*k(+1)^(-0.7));
          z = 0.7*z(-1) + e;
          [welfare='c'] W = 0.05*log(surplus) + 0.95*W(+1);
        end;
        initval; c = 1; k = 2.3; lam = 2; W = -0.7; end; {SHOCK}""",
        {"tax": 0.08},
    ),
    "a trend, whose growth discounts the future or scales the present": Pair(
        f"""var c g W; varexo e; parameters smoothing; smoothing = 0;
        model;
          c = exp(-smoothing*g);
          g = 0.01 + 0.4*(g(-1) - 0.01) + e;
          [welfare='c'] W = -c^(-2)/2 + 0.95*exp(-2*g(+1))*W(+1);
        end;
        initval; c = 1; g = 0.01; W = -7; end; {SHOCK}""",
        f"""var c g W; varexo e; parameters smoothing; smoothing = 0;
        model;
          c = exp(-smoothing*g);
          g = 0.01 + 0.4*(g(-1) - 0.01) + e;
          [welfare='c'] W = -(c*exp(g))^(-2)/2 + 0.95*exp(-2*g)*W(+1);
        end;
        initval; c = 1; g = 0.01; W = -7; end; {SHOCK}""",
        {"smoothing": 0.1},
        columns=("steady_state", "conditional"),
        within=1e-4,
    ),
    "sticky prices and a shock to patience, inside the discount or on utility": Pair(
        f"""var c pie R d W; varexo e; parameters phi; phi = 1.5;
        model;
          1/c = 0.98*d(+1)/d*R/(pie(+1)*c(+1));
          40*(pie - 1)*pie = 5*(c^2/(1 - 20*(pie - 1)^2) - 1) + 0.98*40*d(+1)/d*(pie(+1) - 1)*pie(+1);
          R = pie^phi/0.98;
          log(d) = 0.6*log(d(-1)) + e;
          [welfare='c'] W = log(c) - pie^2*(pie - 1)^2*30 + 0.98*d(+1)/d*W(+1);
        end;
        initval; c = 1; pie = 1; R = 1/0.98; d = 1; end; {SHOCK}""",
        f"""var c pie R d W; varexo e; parameters phi; phi = 1.5;
        model;
          d/c = 0.98*d(+1)*R/(pie(+1)*c(+1));
          (pie - 1)*pie = (c^2/(1 - 20*(pie - 1)^2) - 1)/8 + 0.98*d(+1)/d*(pie(+1) - 1)*pie(+1);
          log(R) = phi*log(pie) - log(0.98);
          d = d(-1)^0.6*exp(e);
          [welfare='c'] W = d*(log(c) - 30*(pie^2 - pie)^2) + 0.98*W(+1);
        end;
        initval; c = 1; pie = 1; R = 1/0.98; d = 1; end; {SHOCK}""",
        {"phi": 3},
        columns=("steady_state", "conditional"),
        within=1e-4,
    ),
    "two goods and a borrowing limit, as a basket or one by one": Pair(
        f"""var c cT cN b mu z W; varexo e; parameters limit; limit = 0.3;
        model;
          cT = exp(z) + b - 1.02*b(-1);
          cN = exp(z/2);
          c = sqrt(cT*cN);
          0.5/(c*cT) = 0.95*1.02*0.5/(c(+1)*cT(+1)) + mu;
          [mcp='mu > 0'] limit = b;
          z = 0.5*z(-1) + 3*e;
          [welfare='c'] W = -1/c + 0.95*W(+1);
        end;
        initval; c = 1; cT = 1; cN = 1; b = 0.3; mu = 0.01; W = -20; end; {SHOCK}""",
        f"""var cT cN b mu z W; varexo e; parameters limit; limit = 0.3;
        model;
          b = cT - exp(z) + 1.02*b(-1);
          cN = exp(z/2);
          cT^(-1.5)*cN^(-0.5) = 0.95*1.02*cT(+1)^(-1.5)*cN(+1)^(-0.5) + 2*mu;
          min(mu, limit - b) = 0;
          z = 0.5*z(-1) + 3*e;
          [welfare='cT, cN'] W = -(cT*cN)^(-0.5) + 0.95*W(+1);
        end;
        initval; cT = 1; cN = 1; b = 0.3; mu = 0.01; W = -20; end; {SHOCK}""",
        {"limit": 0.28},
        within=1e-4,
    ),
}


@pytest.mark.parametrize("keys", [{"method": "second_order"}, {"method": "global", "shock_states": 3}])
@pytest.mark.parametrize("name", PAIRS)
def test_two_ways_give_one_gain(tmp_path, name, keys):
    pair = PAIRS[name]
    found = []
    for number, text in enumerate([pair.first, pair.second]):
        path = tmp_path / f"model{number}.mod"
        path.write_text(text)
        table = cc.welfare(cc.solve(path, **keys, **pair.policy), cc.solve(path, **keys))
        found.append(table[list(pair.columns)].to_numpy())
    assert np.abs(found[0]).min() > 10 * pair.within
    assert found[0] == pytest.approx(found[1], abs=pair.within)
