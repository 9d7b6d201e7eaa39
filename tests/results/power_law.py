"""The example analysis of docs/architecture.md, taken from that page so that the two cannot differ."""

import re
from pathlib import Path

PAGE = (Path(__file__).parents[2] / "docs" / "architecture.md").read_text("utf-8")
exec(re.search(r"```python\n(.*?)\nages = ", PAGE, re.DOTALL)[1])


def growth(ages=(4, 11, 35, 70, 155, 240, 410, 590, 820, 1100), **options):
    defined = globals()
    return defined["Growth"]._fit([defined["PowerLaw"](defined["np"].array(ages, float))], seed=1, **options)
