"""The agents of a model file. Each is an equation of lifetime utility whose tag names the agent's consumption."""

import difflib
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from creditcycles.analysis.valuation import Recursion
from creditcycles.equations.expressions import Expression, Name, call, substituted, walk
from creditcycles.equations.model_file import Equation, ModelFile
from creditcycles.equations.one_period import one_period
from creditcycles.equations.recursive.processes import dated_names
from creditcycles.gains.linear_form import NotLinear, OtherLead, leads_in, linear_form
from creditcycles.words import listed

TAG = "welfare"
EXAMPLE = "[name='savers', welfare='c'] W = log(c) + beta*W(+1);"
_FORM = f"an equation with the tag {TAG} must have the form W = utility + discount*W(+1)"
_NO_STAND_IN = "No other variable can stand for that lead, so recursive preferences have no gain here."
_LIKE_THE_TAG = 0.8  # by difflib's ratio. It catches a wrong letter or two, and no tag such as welfare_weight
RISE = Name("rise in log consumption")  # no file can declare a name with spaces


class Good(NamedTuple):
    """A variable that is raised. The tag writes exp(c) for one that is the log of consumption."""

    name: str
    in_logs: bool


class Agent(NamedTuple):
    """W = flow + discount × E[next_discount(+1) × W(+1)], where W is `lifetime_utility`. Names are `one_period`'s."""

    name: str
    lifetime_utility: str
    goods: tuple[Good, ...]
    flow: Expression
    discount: Expression
    next_discount: Expression = 1.0

    def rewritten(self, change: Callable[[Expression], Expression]) -> "Agent":
        return self._replace(
            flow=change(self.flow), discount=change(self.discount), next_discount=change(self.next_discount)
        )

    @property
    def parts(self) -> list[Expression]:
        return [*walk(self.flow), *walk(self.discount), *walk(self.next_discount)]

    def consumption(self) -> dict[Name, tuple[Good, int]]:
        """Each name that stands for a good, with its lag. The auxiliary variable c(-1) is a period older than c."""
        goods = {good.name: good for good in self.goods}
        found = {}
        for part in self.parts:
            if isinstance(part, Name):
                name, _, older = part.name.removesuffix(")").partition("(-")
                if name in goods:
                    found[part] = (goods[name], int(older or 0) - part.lead)
        return found

    @property
    def longest_lag(self) -> int:
        """Of consumption, as in a habit."""
        return max(lag for _, lag in self.consumption().values())

    def _recursion(self, period: int, constants: Mapping[str, float]) -> Recursion:
        """An equation such as c^(-2) = x also has a root below zero, whose utility must not count."""
        in_levels = [name for name, (good, _) in self.consumption().items() if not good.in_logs]
        flow = self.flow
        discount = self.discount
        # From the second period on, the recursion is that of next_discount × lifetime utility, which has no other lead.
        if period > 0 and self.next_discount != 1:
            flow = call("*", self.next_discount, flow)
            discount = call("*", self.next_discount, discount)
        return Recursion(flow, discount, constants, positive=in_levels)

    def _raised(self, period: int) -> "Agent":
        """In this period, if consumption is exp(RISE) times as high from period 0 on. The past stays as it was."""
        changes = {}
        for name, (good, lag) in self.consumption().items():
            if lag <= period:
                changes[name] = call("+", name, RISE) if good.in_logs else call("*", name, call("exp", RISE))
        return self.rewritten(lambda expression: substituted(expression, changes))

    def recursions(self, constants: Mapping[str, float]) -> list[Recursion]:
        """One for each of the first periods. The last holds for ever after."""
        count = 1 if self.next_discount == 1 else 2
        return [self._recursion(period, constants) for period in range(count)]

    def raised_recursions(self, constants: Mapping[str, float], rise: float) -> list[Recursion]:
        """The same with this rise in log consumption. A habit takes some periods to catch up with it."""
        count = max(self.longest_lag + 1, len(self.recursions(constants)))
        with_the_rise = {**constants, RISE.name: rise}
        return [self._raised(period)._recursion(period, with_the_rise) for period in range(count)]


def _goods(file: ModelFile, equation: Equation) -> tuple[Good, ...]:
    goods = []
    for word in equation.tags[TAG].replace(" ", "").split(","):
        of_a_log = re.fullmatch(r"exp\((\w+)\)", word)
        good = Good(of_a_log[1], in_logs=True) if of_a_log else Good(word, in_logs=False)
        if good.name not in file.variables:
            raise equation.place.error(
                f"the tag {TAG}='{equation.tags[TAG]}' must name the variable that is the agent's consumption. "
                f"Allowed: {', '.join(file.variables)}."
            )
        goods.append(good)
    return tuple(goods)


def _residual(file: ModelFile, equation: Equation) -> Expression:
    if equation.bounds or {"bind", "relax", "static"} & set(equation.tags):
        raise equation.place.error(f"an equation with the tag {TAG} cannot also be tagged mcp, bind, relax or static.")
    system = one_period(file)
    row = list(zip(system.titles, system.places, strict=True)).index((equation.title, equation.place))
    return system.residuals[row]


def _require_goods_in_utility(agent: Agent, equation: Equation) -> None:
    raised = {good for good, _ in agent.consumption().values()}
    for good in agent.goods:
        if good not in raised:
            raise equation.place.error(
                f"the tag {TAG} names {good.name}, which is not in this equation's utility. Write utility in "
                f"{good.name} itself, or with a # variable: a variable that is derived from it would not be raised."
            )
        if not good.in_logs and call("exp", Name(good.name)) in agent.parts:
            raise equation.place.error(
                f"utility holds exp({good.name}), so {good.name} seems to be the log of consumption. "
                f"Write {TAG}='exp({good.name})'."
            )


def _lifetime_utility(equation: Equation, residual: Expression, goods: Sequence[Good], variables: Sequence[str]) -> str:
    """The variable that the equation defines. Of several leads, it is the one in which the equation is linear."""
    leads = [lead.name for lead in leads_in(residual)]
    if not leads:
        raise equation.place.error(f"{_FORM}. This one has no lead. {_NO_STAND_IN}")
    parts = set(walk(residual))
    candidates = [name for name in leads if Name(name) in parts and Name(name, -1) not in parts]
    candidates = [name for name in candidates if name not in {good.name for good in goods}]
    for name in candidates:
        with suppress(NotLinear, OtherLead):
            linear_form(residual, name, variables)
            return name
    if len(leads) > 1:
        found = f"This one has leads of {listed(leads)}, and only a factor of the discount may hold another."
    elif candidates:
        found = f"This one is not linear in {leads[0]}, as with recursive preferences, which have no gain here."
    else:
        found = f"This one needs {leads[0]} itself, and no lag of it."
    raise equation.place.error(f"{_FORM}. {found}")


def _agent(file: ModelFile, equation: Equation) -> Agent:
    goods = _goods(file, equation)
    residual = _residual(file, equation)
    variables = (*one_period(file).variables, *file.shocks)
    lifetime_utility = _lifetime_utility(equation, residual, goods, variables)
    name = equation.tags.get("name") or lifetime_utility
    agent = Agent(name, lifetime_utility, goods, *linear_form(residual, lifetime_utility, variables))
    _require_goods_in_utility(agent, equation)
    return agent


def _tags_like_ours(equation: Equation) -> list[str]:
    """Dynare takes any tag, so a misspelt one would pass unseen."""
    return [tag for tag in equation.tags if difflib.get_close_matches(tag.lower(), [TAG], cutoff=_LIKE_THE_TAG)]


def has_agents(file: ModelFile) -> bool:
    return any(map(_tags_like_ours, file.equations))


def stocks_of_habit(file: ModelFile, agent: Agent) -> list[str]:
    """The variables in its utility that one equation gives from its past consumption alone, as in s = c(-1)."""
    goods = {good.name for good in agent.goods}
    consumption = goods | {name.name for name in agent.consumption()}
    stocks = []
    for names in dated_names(one_period(file)):
        variables = {each.name for each in names}
        others = variables - consumption
        if len(others) != 1 or not variables & goods:
            continue
        (stock,) = others
        looks_back = any(each.lead < 0 for each in names)
        if Name(stock, -1) in agent.parts or (looks_back and Name(stock) in agent.parts):
            stocks.append(stock)
    return stocks


def agents_of(file: ModelFile) -> list[Agent]:
    """In the file's order. A tag that cannot be used raises a `ParameterError` with its line."""
    agents: dict[str, Agent] = {}
    for equation in file.equations:
        if TAG in equation.tags:
            agent = _agent(file, equation)
            if agent.name in agents:
                raise equation.place.error(f"two agents have the name '{agent.name}'. Give each its own.")
            agents[agent.name] = agent
        elif _tags_like_ours(equation):
            raise equation.place.error(f"unknown tag '{_tags_like_ours(equation)[0]}'. Did you mean '{TAG}'?")
    return list(agents.values())
