"""The footnotes below a report's table. Only the terms that the table holds are explained."""

import re
from collections.abc import Sequence

_AT_A_TIME = r"R\([\d.e+-]+\)"
_SHAPE, _SCALE = ".*shape β", ".*scale η"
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
    _SHAPE: "The Weibull shape β is above 1 for wear-out, and below 1 for early failures.",
    _SCALE: "The Weibull scale η is the characteristic life, by which 63.2% of units have failed.",
    "fraction$": "The fraction is the share of the units that can ever fail. The other parameters describe them.",
    "population_mean": "population_mean is the average over all the members that the population could hold.",
    "population_shape": "The larger population_shape is, the more alike are the members' failure rates.",
    "population_rate": "population_rate is population_shape divided by population_mean; it is not a failure rate.",
    "population_concentration": "The larger population_concentration is, the more alike are the members.",
    r".* = between\(": "A prior between(a, b) puts 95% of its probability between a and b.",
    r"Shift \(sd\)": "Shift is the change in the estimate, in posterior standard deviations.",
    r"Posterior$": (
        "A posterior figure combines the data with the priors. It is the mean for a probability or a count, and the "
        "median for anything else."
    ),
    r"Posterior .*bound$": "A posterior bound combines the data with the priors.",
    r"MLE\b": "MLE is the classical maximum-likelihood estimate, which uses no prior.",
}
# Where the table has a label like the key, these terms mean something else.
_OTHER_MEANINGS = {
    "RC$": {
        _AT_A_TIME: "R(j) is the chance that stage j is the first to hold, and RC the chance that some stage holds."
    },
    "threshold": {
        _SCALE: "No unit fails before the threshold, and 63.2% have failed by the threshold plus the scale η."
    },
    "fraction$": {_SCALE: "The Weibull scale η is the life by which 63.2% of the units that can fail have failed."},
    "first_(shape|scale|mu|rate|location)": {
        _SCALE: "The Weibull scale η is the life by which 63.2% of its own population has failed.",
        "fraction$": "The units are a mixture of two populations, and the fraction is the share in the first.",
    },
    "(strength|stress)_(shape β|scale η)": {
        _SHAPE: "The larger the Weibull shape β, the less the values scatter.",
        _SCALE: "The Weibull scale η is the stress or strength below which 63.2% of the values lie.",
    },
}


def footnotes(table: Sequence[Sequence[str]]) -> list[str]:
    """A sentence for each term in the table's header or first column."""
    labels = [*table[0], *(row[0] for row in table[1:])] if table else []
    percentages = dict.fromkeys(found[1] for label in labels if (found := re.match(r"B([\d.]+)( |$)", label)))
    b_lives = [f"B{share} is the time by which {share}% of units have failed." for share in percentages]
    if len(b_lives) > 2:
        b_lives = [f"{b_lives[0].removesuffix('.')}, and likewise for the other B-lives."]

    def appears(term: str) -> bool:
        return any(re.match(term, label) for label in labels)

    terms = dict(_TERMS)
    for sign in filter(appears, _OTHER_MEANINGS):
        terms |= _OTHER_MEANINGS[sign]
    return b_lives + [text for term, text in terms.items() if appears(term)]
