"""Public: what a paper says of itself in its `__init__.py`."""

from creditcycles.declarations.paper import EVERY_SCENARIO, Bare, Exhibit, Paper, Productivity

__all__ = ["EVERY_SCENARIO", "Bare", "Exhibit", "Paper", "Productivity"]
