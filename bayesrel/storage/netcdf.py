"""Results as netCDF files. docs/saving.md gives the format.

The root's attribute `bayesrel` holds a JSON list of nodes, each after the nodes that it uses, so shared parts stay
shared. A node's arrays lie in the group `node_<index>`. ArviZ's own groups are there for other readers.
"""

from __future__ import annotations

import hashlib
import json
import os
import warnings
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from bayesrel import classical, nonparametric, priors
from bayesrel.data.life import LifeData
from bayesrel.distributions.known import Distribution, distribution
from bayesrel.errors import BayesrelError, BayesrelWarning, quoted
from bayesrel.families import FAMILIES, Family, family_of
from bayesrel.inference.arviz_adapter import tree
from bayesrel.inference.draws import Draws, Posterior
from bayesrel.inference.maximum_likelihood import Estimated, without_priors
from bayesrel.life.fitting import Fit
from bayesrel.model.description import Model, Sample
from bayesrel.present.results import Analysis
from bayesrel.results.one_posterior import Fitted
from bayesrel.runtime.output import PathLike, replacing
from bayesrel.stress.fitting import PairFit
from bayesrel.stress.interference import Interference
from bayesrel.systems.gates import Paths, Vote
from bayesrel.systems.system import Fixed, System

FORMAT = 1
_COLUMNS = ("lower", "upper", "count", "entry")
_POINTWISE_UNITS = 1000

Node = dict[str, Any]
Arrays = dict[str, np.ndarray]


def save(result: Analysis, path: PathLike) -> None:
    import xarray as xr

    from bayesrel import __version__

    writer = _Writer()
    writer.add(result)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", BayesrelWarning)
        groups = result._groups() if any(source.size for source in result._sources()) else {}
    if sum(data.units for data in result._data()) > _POINTWISE_UNITS:
        groups.pop("log_likelihood", None)
    stored, text = tree(groups), json.dumps(writer.nodes, default=lambda x: x.item())
    for index, arrays in enumerate(writer.arrays):
        if arrays:
            stored[f"node_{index}"] = xr.Dataset(
                {k: ([f"{k}_{i}" for i in range(x.ndim)], x) for k, x in arrays.items()}
            )
    stored.attrs = {"bayesrel_format": FORMAT, "bayesrel_version": __version__, "bayesrel": text}
    stored.attrs["bayesrel_sha256"] = _digest(text, writer.arrays)
    with replacing(path, result._inputs()) as scratch:
        stored.to_netcdf(scratch, engine="h5netcdf")


def load(path: PathLike, *, families: Iterable[Family | type[Family]] = ()) -> Any:
    """A result from `save`, able to do all that the original could. Families of your own are passed in `families`."""
    import xarray as xr

    shown = quoted(os.fspath(path))
    if not os.path.isfile(path := os.path.expanduser(path)):
        raise BayesrelError(f"There is no file {shown}; check the name and the folder.")
    known = FAMILIES | {family.name: family for family in map(family_of, families)}
    try:
        with xr.open_datatree(path, engine="h5netcdf", decode_times=False, mask_and_scale=False) as stored:
            if "bayesrel_format" not in stored.attrs:
                raise BayesrelError(f"{shown} was not saved by bayesrel; open it with ArviZ or xarray.")
            if (version := int(stored.attrs["bayesrel_format"])) > FORMAT:
                raise BayesrelError(
                    f"{shown} has format {version}, and this release reads up to {FORMAT}; upgrade bayesrel."
                )
            nodes = json.loads(text := stored.attrs["bayesrel"])
            groups = (stored.children.get(f"node_{index}") for index in range(len(nodes)))
            arrays = [{} if g is None else {str(k): x.values for k, x in g.data_vars.items()} for g in groups]
            if _digest(text, arrays) != stored.attrs["bayesrel_sha256"]:
                raise ValueError("its checksum does not match")
    except BayesrelError:
        raise
    except Exception as error:  # HDF5 reports damage in many ways
        raise BayesrelError(
            f"{shown} is damaged or not a saved result ({quoted(str(error))}); restore a copy."
        ) from None
    built: list[Any] = []
    for node, own in zip(nodes, arrays, strict=True):
        built.append(_build(node, own, built, known))
    return built[-1]


def _digest(text: str, arrays: list[Arrays]) -> str:
    digest = hashlib.sha256(text.encode())
    for array in (own[name] for own in arrays for name in sorted(own)):
        digest.update(np.ascontiguousarray(array, "<f8").tobytes())
    return digest.hexdigest()


class _Writer:
    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self.arrays: list[Arrays] = []
        self.places: dict[Any, int] = {}

    def add(self, item: Any) -> int:
        if item not in self.places:
            node, arrays = self.describe(item)
            self.places[item] = len(self.nodes)
            self.nodes.append(node)
            self.arrays.append(arrays)
        return self.places[item]

    def describe(self, item: Any) -> tuple[Node, Arrays]:
        match item:
            case LifeData():
                return {"kind": "data"}, {name: getattr(item, name) for name in _COLUMNS}
            case Fitted():
                return self.posterior(item._posterior)
            case Distribution():
                return {"kind": "distribution", "family": item.family.name, "values": item._source.values}, {}
            case classical.ClassicalFit():
                source: Any = item._source
                node = {
                    "kind": "classical",
                    "method": item.method,
                    "family": item.family.name,
                    "data": self.add(item.data),
                }
                return node | {"fixed": source.known, "values": source.values, "label": source.uncertain}, {}
            case nonparametric.DirichletProcess():
                node = {"kind": item._kind, "data": self.add(item.data), "base": self.add(item.base), "seed": item.seed}
                node |= {"concentration": item.concentration, "defaults": item._defaults}
                return node, item._curves
            case nonparametric.KernelCurve():
                return {
                    "kind": "kernel",
                    "data": self.add(item.data),
                    "bandwidth": item.bandwidth,
                    "notes": item._source.notes,
                }, {}
            case nonparametric.StepCurve():
                return {"kind": item._kind, "data": self.add(item.data)}, {}
            case Fixed():
                return {"kind": "fixed", "value": item.value}, {}
            case Interference():
                return {
                    "kind": "interference",
                    "strength": self.add(item.strength),
                    "stress": self.add(item.stress),
                }, {}
        gate = {"k": item._gate.k} if isinstance(item._gate, Vote) else {"paths": item._gate.paths}
        children = [(name, self.add(block)) for name, block in item._children]
        return {
            "kind": "system",
            **gate,
            "children": children,
            "parts": {k: self.add(x) for k, x in item.parts.items()},
        }, {}

    def posterior(self, posterior: Posterior) -> tuple[Node, Arrays]:
        model, draws = posterior.model, posterior.draws
        samples = [
            {"label": s.label, "family": s.family.name, "data": self.add(s.data), "names": s.names, "life": s.life}
            for s in model.samples
        ]
        node: Node = {"kind": "posterior", "samples": samples, "defaults": sorted(model.defaults), "free": model.free}
        node |= {"priors": {name: [prior._kind, *prior._numbers] for name, prior in model.stated.items()}}
        node |= {"sampler": posterior.sampler, "requested": posterior.requested, "seed": posterior.seed}
        node |= {"ess": draws.ess, "problems": draws.problems}
        return node, {"draws": np.array([draws.values[name] for name in model.free])} | draws.stats


def _build(node: Node, arrays: Arrays, built: list[Any], families: dict[str, Family]) -> Any:
    def family(entry: Node) -> Family:
        if entry["family"] not in families:
            raise BayesrelError(
                f"The file uses your own family {quoted(entry['family'])}; pass it: load(path, families=[...])."
            )
        return families[entry["family"]]

    data: Any = built[node["data"]] if "data" in node else None
    match node["kind"]:
        case "data":
            return LifeData.from_bounds(*(arrays[name] for name in _COLUMNS))
        case "posterior":
            samples = tuple(
                replace(
                    Sample.of(built[s["data"]], family(s), s["label"]),
                    names=s["names"],
                    life=s["life"] and tuple(s["life"]),
                )
                for s in node["samples"]
            )
            stated = {name: priors.Prior(kind, tuple(numbers)) for name, (kind, *numbers) in node["priors"].items()}
            values = dict(zip(node["free"], arrays.pop("draws"), strict=True))
            draws = Draws(values, node["ess"], arrays, tuple(node["problems"]))
            model = Model(samples, stated, frozenset(node["defaults"]))
            posterior = Posterior(model, draws, node["sampler"], node["requested"], node["seed"])
            return Fit(posterior) if len(samples) == 1 else PairFit(posterior)
        case "distribution":
            return distribution(family(node), **node["values"])
        case "classical" if node["method"] == "mle":
            return classical.mle(data, family(node), node["fixed"])
        case "classical":
            model = without_priors([Sample.of(data, family(node))], node["fixed"])
            return classical.ClassicalFit(Estimated(model, node["values"], node["label"]), node["method"])
        case "dirichlet_process":
            process = nonparametric.DirichletProcess(
                data, built[node["base"]], node["concentration"], len(arrays["hazard"]), node["seed"]
            )
            vars(process).update(_curves=arrays, _defaults=node["defaults"])
            return process
        case "kernel":
            curve = nonparametric.kernel(data, node["bandwidth"])
            curve._source.notes = tuple(node["notes"])
            return curve
        case "kaplan_meier" | "product_limit":
            return nonparametric.StepCurve(data, node["kind"])
        case "fixed":
            return Fixed(node["value"])
        case "interference":
            return Interference(built[node["strength"]], built[node["stress"]])
    children = [(name, built[index]) for name, index in node["children"]]
    system = System(Vote(node["k"], len(children)) if "k" in node else Paths(node["paths"], len(children)), children)
    vars(system)["_parts"] = {name: built[index] for name, index in node["parts"].items()}
    return system
