"""The front page: one HTML file that needs no network."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
from latex2mathml.converter import convert
from markupsafe import Markup

from creditcycles.report.cells import cell
from creditcycles.report.scorecard import OUTCOMES, outcome, tally
from creditcycles.words import is_number

MOST_ROWS = 200


def _mathml(latex: str) -> Markup:
    # The namespace is implied in HTML. A formula is a paper's code, or else comes from a model file's checked names.
    try:
        return Markup(convert(latex, display="block").replace(' xmlns="http://www.w3.org/1998/Math/MathML"', ""))
    except Exception:  # its errors on bad TeX have no common class
        return Markup("<code>{}</code>").format(latex)


def render(sections: Sequence[Mapping[str, Any]], scorecard: pd.DataFrame, figures: Sequence[Mapping[str, Any]]) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"mathml": _mathml, "cell": cell}
    environment.tests["numeric"] = is_number
    rows: Any = scorecard.to_dict("records")
    counts = tally(rows)
    return environment.get_template("index.html").render(
        sections=sections,
        scorecard=[row | {"outcome": outcome(row)} for row in rows],
        tally={each["name"]: counts[each["name"]] for each in sections if each["name"] in counts},
        outcomes=OUTCOMES,
        figures=figures,
        most_rows=MOST_ROWS,
    )
