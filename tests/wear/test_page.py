"""The manual's PyMC example, which samples and so is left out of the quick run of the pages."""

import re
from pathlib import Path

import numpy as np
import pytest


@pytest.mark.slow
def test_the_path_that_levels_off_gives_the_life_of_its_own_model():
    page = (Path(__file__).parents[2] / "docs" / "degradation.md").read_text("utf-8")
    exec(re.search(r"```py\n(.*?)```", page, re.DOTALL)[1], names := {})
    centre, spread = names["centre"].reshape(-1, 2), names["spread"].reshape(-1, 2)
    new = np.exp(np.random.default_rng(0).normal(centre, spread, (100, *centre.shape)))
    crossed = new[..., 0] * -np.expm1(-new[..., 1] * 5) >= 1
    assert names["life"].unreliability(5).value == pytest.approx(crossed.mean(), abs=0.03)
