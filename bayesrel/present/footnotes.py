"""The footnotes below a report's table. Only the terms that the table holds are explained."""

import re
from collections.abc import Sequence

_AT_A_TIME = r"R\([\d.e+-]+\)"
_OF_A_CASCADE = "R(j) is the chance that stage j is the first to hold, and RC the chance that some stage holds."
_TERMS = {
    _AT_A_TIME: "R(t) is the reliability: the chance that a unit survives for the time t.",
    r"F\([\d.e+-]+\)": "F(t) is the chance that a unit fails within the time t.",
    r"F\(.*\) from ": 'A row "from" a mode counts only the failures by that mode, with all the modes acting.',
    r"R\(.*\) without ": 'A row "without" a mode shows what would happen if that mode were designed out.',
    r"R$": "R is the reliability: the chance of working.",
    r"F$": "F is the chance of failing.",
    r"hazard\(": "hazard(t) is the failure rate at the age t.",
    r"MTTF\b": "MTTF is the mean time to failure.",
    r"MTBF\b": "MTBF is the mean time between failures.",
    r".*shape β": "The Weibull shape β is above 1 for wear-out, and below 1 for early failures.",
    r".*scale η": "The Weibull scale η is the characteristic life, by which 63.2% of units have failed.",
    r"Posterior$": (
        "A posterior figure combines the data with the priors. It is the mean for a probability or a count, and the "
        "median for anything else."
    ),
    r"Posterior .*bound$": "A posterior bound combines the data with the priors.",
    r"MLE\b": "MLE is the classical maximum-likelihood estimate, which uses no prior.",
}


def footnotes(table: Sequence[Sequence[str]]) -> list[str]:
    """A sentence for each term in the table's header or first column."""
    labels = [*table[0], *(row[0] for row in table[1:])] if table else []
    percentages = dict.fromkeys(found[1] for label in labels if (found := re.match(r"B([\d.]+)( |$)", label)))
    b_lives = [f"B{share} is the time by which {share}% of units have failed." for share in percentages]
    if len(b_lives) > 2:
        b_lives = [f"{b_lives[0].removesuffix('.')}, and likewise for the other B-lives."]
    terms = _TERMS | {_AT_A_TIME: _OF_A_CASCADE} if "RC" in labels else _TERMS
    return b_lives + [text for term, text in terms.items() if any(re.match(term, label) for label in labels)]
