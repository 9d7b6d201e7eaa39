"""The pictures of a report."""

import base64
import io

import matplotlib
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread

from bayesrel.present.html import encoded


@pytest.mark.parametrize(("label", "grows"), [("Time", False), ("A very long name of a column " * 4, True)])
def test_a_picture_holds_all_its_text_on_white(label, grows):
    with matplotlib.rc_context({"figure.facecolor": "black"}):
        figure = Figure(figsize=(4, 3), layout="constrained")
        figure.subplots().set_title(label)
        pixels = imread(io.BytesIO(base64.b64decode(encoded(figure))))
    assert (pixels.shape[1] > 500) == grows
    assert pixels.min() == 0
    assert (pixels[[0, -1]] == 1).all()
    assert (pixels[:, [0, -1]] == 1).all()
