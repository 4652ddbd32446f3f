"""The model in brief, and where the paper's text and numbers part."""

EQUATIONS = {
    "Bank rates": r"i_L = \iota + \eta_L, \qquad i_D = (1 - \rho) \iota - \eta_D",
    "Household": (r"v(a, k, s) = \max_{a', k', n} u(c, k', n, s) + \beta \sum_{s'} \pi(s' \mid s) v(a', k', s')"),
    "Budget": r"c + x + \mu k' + e a' (1 - (1 - \theta) i) = a + (1 - \theta) w(s) n + \omega(a, k, s)",
    "Investment": r"x = \max(k' - k, 0) - \phi \max(k - k', 0)",
    "Borrowing limit": r"a' \geq -\mathrm{ltv} \cdot k'",
    "Owner": (r"u = \frac{(c^{\alpha - \alpha_k} {k'}^{\alpha_k} (\tau - n)^{1 - \alpha})^{1 - \psi}}{1 - \psi}"),
    "Renter": (
        r"u = \max_{c_1 + \gamma c_2 = c} "
        r"\frac{(c_1^{\alpha - \alpha_k} c_2^{\alpha_k} (\tau - n)^{1 - \alpha})^{1 - \psi}}{1 - \psi}"
    ),
    "Retiree": r"u = \delta_r \frac{c^{\alpha (1 - \psi)}}{1 - \psi}",
    "Public consumption": r"g = \sum y \cdot (w n - c - x - \mu k') - \eta_D D - \eta_L L > 0",
    "Welfare": (
        r"M = \frac{\sum y W (\lambda - 1)}{\sum y W}, \qquad "
        r"\lambda = \left( \frac{V_1}{V_0} \right)^{1 / (\alpha (1 - \psi))}"
    ),
}

ERRATA = (
    "The percent changes of Tables 3 to 5 are taken from the rounded levels. The 146.7% rise in loans is "
    "0.37/0.15; levels that round to those two give 152%.",
    "The thresholds of section 4.1 do not lie on a grid of step 0.0027. They fit a step of 2.7/992, with the "
    "limit on the nearest node and low-wage owners barred from work.",
    "Footnote 30 reports as a finding that low-wage owners never work. Left free, they do at the limit.",
    "Equation (19) limits the loan e·a′, but the lowest assets, −1.4997 and −2.4, show a limit on a′.",
    "Table 4's note says that the deficit equals seigniorage. Estates finance 0.020 of its 0.108.",
    "Footnote 29 calls 6.6853 the top of the ergodic set. It is where a high-wage household would stop "
    "working; nobody gets beyond a wealth of 4.76.",
    "Section 3.2 gives the low wage as 28% of the high one. Table 2 gives 21%.",
    "Section 4.2 says that the rise in loans outweighs increases in deposits and capital. Deposits fall.",
)
