"""Running a paper's study. Its module gives REPLICATES, design, beside_published, findings and draw."""

import argparse
import sys
from pathlib import Path
from types import ModuleType
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

import bayesrel as br

SEED = 1
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")


def published(module_file: str) -> pd.DataFrame:
    return pd.read_csv(Path(module_file).with_name("published.csv"))


def join(ours: pd.DataFrame, theirs: pd.DataFrame, keys: list[str], columns: dict[str, str], name: str) -> pd.DataFrame:
    """Our rows with a column `name`, from the published column that `columns` gives for each estimator."""
    long = [theirs[keys].assign(estimator=estimator, **{name: theirs[c]}) for estimator, c in columns.items()]
    return ours.merge(pd.concat(long), how="left", on=[*keys, "estimator"], validate="many_to_one")


def lines(ax: Any, table: pd.DataFrame, score: str, title: str) -> None:
    """Error against sample size: a line for each estimator, and crosses for the published figures."""
    for i, (name, own) in enumerate(table.groupby("estimator", sort=False)):
        ax.plot(own["n"], own[score], marker="osD^vP"[i], markersize=4, color=_COLOURS[i], label=name.replace("_", " "))
        ax.plot(own["n"], own[f"published_{score}"], "x", markersize=8, color=_COLOURS[i])
    if table[f"published_{score}"].notna().any():
        ax.plot([], [], "x", color="black", label="figures in the paper")
    ax.set(xlabel="Sample size n", ylabel=score.upper(), yscale="log")
    ax.set_title(title, fontsize="medium")
    ax.grid(alpha=0.25)


def main(study: ModuleType) -> None:
    name = study.__name__.split(".")[-2]
    parser = argparse.ArgumentParser(prog=f"python -m models.{name}", description=study.__doc__)
    parser.add_argument("--replicates", type=int, default=study.REPLICATES, help="the paper's number if not given")
    parser.add_argument("--out", type=Path, default=Path("results"), help="the folder for the table and the figure")
    arguments = parser.parse_args()
    try:
        design = study.design(arguments.replicates)
        arguments.out.mkdir(parents=True, exist_ok=True)
        table = study.beside_published(design.run(seed=SEED).table).dropna(axis=1, how="all")
    except (br.BayesrelError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    figure = Figure(figsize=(11, 4), layout="constrained")
    study.draw(table, figure.subplots(1, 3))
    entries = {label: line for ax in figure.axes for line, label in zip(*ax.get_legend_handles_labels(), strict=True)}
    figure.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=4, frameon=False)
    table.to_csv(scratch := arguments.out / f".{name}.csv", index=False, float_format="%.6g")
    scratch.replace(arguments.out / f"{name}.csv")
    figure.savefig(scratch := arguments.out / f".{name}.png", dpi=90)
    scratch.replace(arguments.out / f"{name}.png")
    print(f"{name}, {arguments.replicates:,} replicates, seed {SEED}:", *study.findings(table), sep="\n  ")
    print(f"Wrote {arguments.out / name}.csv and .png")
