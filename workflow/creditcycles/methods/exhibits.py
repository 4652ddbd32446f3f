"""The figures that several methods have."""

from creditcycles.declarations.paper import EVERY_SCENARIO, Exhibit

PATHS = Exhibit(
    "paths",
    "creditcycles.report.generic_figures:paths",
    "The path of every scenario.",
    EVERY_SCENARIO,
    shows=("path",),
)
RESPONSES_BY_SIGN = Exhibit(
    "responses_by_sign",
    "creditcycles.report.signed_responses:responses_by_sign",
    "Mean responses to a rise and to a fall of one standard deviation.",
    EVERY_SCENARIO,
    shows=("irf_negative",),
)
