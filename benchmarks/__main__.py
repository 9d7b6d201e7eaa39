"""All the benchmarks, or chosen ones: `python -m benchmarks models peers.whole_process`."""

import argparse
import inspect
import logging
import os
import platform
import warnings
from importlib import import_module
from importlib.metadata import version

# Each has a `main` that runs all its rows. Any other function of it that takes no argument runs some of them.
MODULES = (
    "peers",
    "ratios",
    "models",
    "large",
    "reports",
    "lots",
    "degradation",
    "repairs",
    "reach",
    "steps",
    "features",
    "fault_trees",
    "redundancy",
    "reading",
    "decisions",
)


def choices(module_name):
    """The functions of a module that run rows, under the names by which they are chosen."""
    module = import_module(f"benchmarks.{module_name}")
    found = {module_name: module.main}
    for name, function in inspect.getmembers(module, inspect.isfunction):
        is_own = function.__module__ == module.__name__ and name != "main" and not name.startswith("_")
        if is_own and not inspect.signature(function).parameters:
            found[f"{module_name}.{name}"] = function
    return found


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", default=MODULES, help="modules or their parts; all by default")
    parser.add_argument("--list", action="store_true", help="list the names, and run nothing")
    arguments = parser.parse_args()
    if arguments.list:
        print("\n".join(name for module_name in MODULES for name in choices(module_name)))
        return
    chosen = []
    for name in arguments.names:
        module_name = name.partition(".")[0]
        if module_name not in MODULES or name not in choices(module_name):
            parser.error(f"there is no benchmark {name}; --list shows the names")
        chosen.append(choices(module_name)[name])

    libraries = ("numpy", "scipy", "pymc", "surpyval", "reliability", "lifelines")
    print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores")
    print(", ".join(f"{name} {version(name)}" for name in libraries))
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    for run in chosen:
        run()


if __name__ == "__main__":
    main()
