"""Public: what a paper's exhibits, queries and checks are handed, and what they hand back."""

from creditcycles.declarations.inputs import Checks, Finding, Identity, Inputs, Responses, Run, require

__all__ = ["Checks", "Finding", "Identity", "Inputs", "Responses", "Run", "require"]
