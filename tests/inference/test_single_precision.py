import os
import subprocess
import sys

import pytest
from scipy import stats

PROGRAM = """
import bayesrel as br, pytensor
fit = br.fit([1e9, 3e9, 4e9, 8e9], "exponential", priors={"rate": "gamma(2, 1e9)"}, sampler="nuts", seed=1)
print(fit["rate"].draws.mean(), fit.sampler, fit.diagnose().table.set_index("check")["value"]["Bulk ESS"])
print(pytensor.config.floatX)
"""


@pytest.mark.slow
def test_nuts_survives_float32_and_leaves_the_setting_alone():
    flags = ",".join(filter(None, [os.environ.get("PYTENSOR_FLAGS"), "floatX=float32"]))
    environment = os.environ | {"PYTENSOR_FLAGS": flags}
    run = subprocess.run([sys.executable, "-c", PROGRAM], env=environment, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    mean, sampler, ess, setting = run.stdout.split()
    exact = stats.gamma(2 + 4, scale=1 / 17e9)
    assert abs(float(mean) - exact.mean()) < 4 * exact.std() / float(ess) ** 0.5
    assert (sampler, setting) == ("nuts", "float32")
