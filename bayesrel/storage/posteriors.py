"""The saved form of a posterior and of its likelihoods."""

from dataclasses import replace
from typing import Any

import numpy as np

from bayesrel.inference.draws import Draws, Posterior
from bayesrel.model.description import Model
from bayesrel.model.protocols import SAVED_LIKELIHOODS, Likelihood
from bayesrel.model.sample import Sample
from bayesrel.notes import Kind, Note, Notes
from bayesrel.priors import Prior
from bayesrel.storage.forms import Add, Archive, Arrays, Node, SavedForm


def posterior_form(posterior: Posterior, add: Add) -> SavedForm:
    """That of a fit or of a pair."""
    samples = [sample.saved_form(add)[0] for sample in posterior.model.samples]
    draws = draws_form(posterior)
    return SavedForm({"kind": "posterior", "samples": samples} | draws.node, draws.arrays)


def likelihoods_form(model: Model, add: Add) -> SavedForm:
    nodes, arrays = [], Arrays()
    for place, likelihood in enumerate(model.likelihoods):
        node, own = likelihood.saved_form(add)
        nodes.append(node | {"kind": likelihood.saved_as, "arrays": list(own)})
        arrays |= {f"likelihood_{place}_{name}": x for name, x in own.items()}
    return SavedForm({"likelihoods": nodes}, arrays)


def restore_likelihoods(node: Node, arrays: Arrays, archive: Archive) -> tuple[list[Likelihood], Arrays]:
    """Also the arrays that are not theirs."""
    likelihoods, rest = [], dict(arrays)
    for place, own in enumerate(node["likelihoods"]):
        stored = {name: rest.pop(f"likelihood_{place}_{name}") for name in own["arrays"]}
        likelihoods.append(SAVED_LIKELIHOODS[own["kind"]].restored(own, stored, archive))
    return likelihoods, rest


def draws_form(posterior: Posterior) -> SavedForm:
    """The priors, the draws and how they were sampled, for any model."""
    model, draws = posterior.model, posterior.draws
    node = {
        "defaults": sorted(model.defaults),
        "free": model.free,
        "priors": {name: prior_node(prior) for name, prior in model.stated.items()},
        "sampler": posterior.sampler,
        "requested": posterior.requested,
        "seed": posterior.seed,
        "ess": draws.ess,
        "problems": draws.problems,
        "kinds": [note.kind.name for note in draws.problems],
    }
    effects = {f"effects_{i}": draws.values[name] for i, name in enumerate(model.effects)}
    return SavedForm(node, {"draws": np.array([draws.values[name] for name in model.free])} | effects | draws.stats)


def restore_posterior(node: Node, arrays: Arrays, archive: Archive) -> Posterior:
    samples = tuple(Sample.restored(own, {}, archive) for own in node["samples"])
    return restore_draws(Model(samples, stored_priors(node)), node, arrays)


def prior_node(prior: Prior) -> list[Any]:
    return [prior._kind, *prior._numbers]


def prior_from(node: list[Any]) -> Prior:
    return Prior(node[0], tuple(node[1:]))


def stored_priors(node: Node) -> dict[str, Prior]:
    return {name: prior_from(own) for name, own in node["priors"].items()}


def stated_priors(node: Node) -> dict[str, Prior]:
    """Without the defaults."""
    return {name: prior for name, prior in stored_priors(node).items() if name not in node["defaults"]}


def restore_draws(model: Model, node: Node, arrays: Arrays) -> Posterior:
    """The stored priors replace the model's, since a later release might choose other defaults."""
    model = replace(model, stated=stored_priors(node), defaults=frozenset(node["defaults"]))
    stats = dict(arrays)
    values = dict(zip(node["free"], stats.pop("draws"), strict=True))
    values |= {name: stats.pop(f"effects_{i}") for i, name in enumerate(model.effects)}
    draws = Draws(values, node["ess"], stats, _problems(node))
    return Posterior(model, draws, node["sampler"], node["requested"], node["seed"])


def _problems(node: Node) -> Notes:
    if "kinds" in node:
        return tuple(Note(Kind[kind], text) for kind, text in zip(node["kinds"], node["problems"], strict=True))
    # In format 1 the first tells of the fallback if there was one, and the rest of the chains.
    fell_back = (node["requested"], node["sampler"]) == ("auto", "nuts")
    return tuple(
        Note(Kind.FALLBACK if fell_back and i == 0 else Kind.NOT_CONVERGED, text)
        for i, text in enumerate(node["problems"])
    )
