import os
import platform
from importlib.metadata import version

from benchmarks import decisions, features, models, peers, reading

if __name__ == "__main__":
    libraries = ("numpy", "scipy", "pymc", "surpyval", "reliability", "lifelines")
    print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores")
    print(", ".join(f"{name} {version(name)}" for name in libraries))
    peers.main()
    models.main()
    features.main()
    reading.main()
    decisions.main()
