"""The saved form of a posterior over samples of life data."""

from dataclasses import replace

import numpy as np

from bayesrel.inference.draws import Draws, Posterior
from bayesrel.model.description import Model, Sample
from bayesrel.notes import Kind, Note, Notes
from bayesrel.priors import Prior
from bayesrel.storage.forms import Add, Archive, Arrays, Node, SavedForm


def posterior_form(posterior: Posterior, add: Add) -> SavedForm:
    model, draws = posterior.model, posterior.draws
    node = {
        "kind": "posterior",
        "samples": [_sample_node(sample, add) for sample in model.samples],
        "defaults": sorted(model.defaults),
        "free": model.free,
        "priors": {name: [prior._kind, *prior._numbers] for name, prior in model.stated.items()},
        "sampler": posterior.sampler,
        "requested": posterior.requested,
        "seed": posterior.seed,
        "ess": draws.ess,
        "problems": draws.problems,
    }
    return SavedForm(node, {"draws": np.array([draws.values[name] for name in model.free])} | draws.stats)


def restore_posterior(node: Node, arrays: Arrays, archive: Archive) -> Posterior:
    samples = tuple(_restore_sample(own, archive) for own in node["samples"])
    stated = {name: Prior(kind, tuple(numbers)) for name, (kind, *numbers) in node["priors"].items()}
    model = Model(samples, stated, frozenset(node["defaults"]))
    values = dict(zip(node["free"], arrays["draws"], strict=True))
    stats = {name: array for name, array in arrays.items() if name != "draws"}
    draws = Draws(values, node["ess"], stats, _problems(node))
    return Posterior(model, draws, node["sampler"], node["requested"], node["seed"])


def _sample_node(sample: Sample, add: Add) -> Node:
    node = {"label": sample.label, "family": sample.family.name, "data": add(sample.data)}
    return node | {"names": sample.names, "life": sample.life}


def _restore_sample(node: Node, archive: Archive) -> Sample:
    sample = Sample.of(archive.built[node["data"]], archive.family(node["family"]), node["label"])
    return replace(sample, names=node["names"], life=node["life"] and tuple(node["life"]))


def _problems(node: Node) -> Notes:
    """Only their texts are stored. The first tells of the fallback if there was one, and the rest of the chains."""
    fell_back = (node["requested"], node["sampler"]) == ("auto", "nuts")
    return tuple(
        Note(Kind.FALLBACK if fell_back and i == 0 else Kind.NOT_CONVERGED, text)
        for i, text in enumerate(node["problems"])
    )
