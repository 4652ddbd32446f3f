"""The agents of a model file. Each is an equation of lifetime utility whose tag names the agent's consumption."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from creditcycles.analysis.valuation import Recursion
from creditcycles.equations.expressions import Call, Expression, Name, call, substituted, walk
from creditcycles.equations.model_file import Equation, ModelFile
from creditcycles.equations.one_period import one_period
from creditcycles.words import listed

TAG = "welfare"
EXAMPLE = "[name='savers', welfare='c'] W = log(c) + beta*W(+1);"
RISE = Name("rise in log consumption")  # no file can declare a name with spaces


class Good(NamedTuple):
    """A variable that is raised. The tag writes exp(c) for one that is the log of consumption."""

    name: str
    in_logs: bool


class Agent(NamedTuple):
    """lifetime_utility = flow + discount × E lifetime_utility(+1), in the names of `one_period`."""

    name: str
    lifetime_utility: str
    goods: tuple[Good, ...]
    flow: Expression
    discount: Expression

    @property
    def parts(self) -> list[Expression]:
        return [*walk(self.flow), *walk(self.discount)]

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

    def recursion(self, constants: Mapping[str, float]) -> Recursion:
        """An equation such as c^(-2) = x also has a root below zero, whose utility must not count."""
        in_levels = [name for name, (good, _) in self.consumption().items() if not good.in_logs]
        return Recursion(self.flow, self.discount, constants, positive=in_levels)

    def raised(self, period: int) -> "Agent":
        """In this period, if consumption is exp(RISE) times as high from period 0 on. The past stays as it was."""
        changes = {}
        for name, (good, lag) in self.consumption().items():
            if lag <= period:
                changes[name] = call("+", name, RISE) if good.in_logs else call("*", name, call("exp", RISE))
        return self._replace(flow=substituted(self.flow, changes), discount=substituted(self.discount, changes))


class _NotLinear(Exception):
    pass


def _coefficient(part: Expression, unknowns: tuple[Name, Name], name: Name) -> Expression:
    """Of `name`, in an expression that must be linear in both `unknowns`."""
    if not isinstance(part, Call):
        return float(part == name)
    holding = [each for each in part.arguments if any(inner in unknowns for inner in walk(each))]
    if not holding:
        return 0.0
    if part.function in ("+", "minus"):
        terms = [_coefficient(each, unknowns, name) for each in holding]
        return terms[0] if part.function == "+" and len(terms) == 1 else call(part.function, *terms)
    if part.function == "*" and len(holding) == 1:
        factors = [_coefficient(each, unknowns, name) if each in holding else each for each in part.arguments]
        return call("*", *factors)
    raise _NotLinear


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


def _agent(file: ModelFile, equation: Equation) -> Agent:
    goods = _goods(file, equation)
    residual = _residual(file, equation)
    form = f"an equation with the tag {TAG} must have the form W = utility + discount*W(+1), with no other lead"
    names = [part for part in dict.fromkeys(walk(residual)) if isinstance(part, Name)]
    leads = [name for name in names if name.lead > 0]
    if len(leads) != 1:
        found = f"leads of {listed(name.name for name in leads)}" if leads else "no lead"
        raise equation.place.error(f"{form}. This one has {found}.")
    tomorrow = leads[0]
    today = Name(tomorrow.name)
    if today not in names or Name(today.name, -1) in names:
        raise equation.place.error(f"{form}. This one needs {today.name} itself, and no lag of it.")
    try:
        of_today = _coefficient(residual, (today, tomorrow), today)
        of_tomorrow = _coefficient(residual, (today, tomorrow), tomorrow)
    except _NotLinear:
        raise equation.place.error(
            f"{form}. This one is not linear in {today.name}, as with recursive preferences, which have no gain here."
        ) from None

    def solved_for_today(term: Expression) -> Expression:
        return call("minus", call("*", term, call("over", of_today)))

    agent = Agent(
        name=equation.tags.get("name") or today.name,
        lifetime_utility=today.name,
        goods=goods,
        flow=solved_for_today(substituted(residual, {today: 0.0, tomorrow: 0.0})),
        discount=solved_for_today(of_tomorrow),
    )
    _require_goods_in_utility(agent, equation)
    return agent


def has_agents(file: ModelFile) -> bool:
    return any(TAG in equation.tags for equation in file.equations)


def agents_of(file: ModelFile) -> list[Agent]:
    """In the file's order. A tag that cannot be used raises a `ParameterError` with its line."""
    agents: dict[str, Agent] = {}
    for equation in file.equations:
        if TAG in equation.tags:
            agent = _agent(file, equation)
            if agent.name in agents:
                raise equation.place.error(f"two agents have the name '{agent.name}'. Give each its own.")
            agents[agent.name] = agent
    return list(agents.values())
