"""The joint posterior of a system's parts and its tests.

Each part keeps the coordinates in which its own posterior is nearly standard normal. The joint density is the product
of theirs with the likelihoods of the tests, so it reaches wherever the tests pull, however far from the parts' draws.
"""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from bayesrel.answers.source_states import Source, View
from bayesrel.errors import BayesrelError, quoted
from bayesrel.inference.draws import Posterior
from bayesrel.model.coordinates import Coordinates, usable
from bayesrel.model.labels import ordered
from bayesrel.model.multistart import peaks
from bayesrel.numerics.arrays import LOG_2PI, NUMPY, Array, Namespace, Values, quiet
from bayesrel.results.from_parts import Parts
from bayesrel.systems.diagram import numbered_apart
from bayesrel.systems.system_tests import SystemTest

_CELLS_AT_ONCE = 2**17


class Shared(Source):
    """The draws of several posteriors together."""

    unknowns: Unknowns

    @property
    def roots(self) -> set[Source]:
        return set(self.unknowns.origins)


class Unknowns:
    """The posteriors that a test bears on, which are the `origins`, and all the tests that they have had.

    The `earlier` joint posteriors among the system's sources follow from the origins.
    """

    def __init__(self, parts: Parts[Any], test: SystemTest) -> None:
        held = parts.holders
        for source in (source for source in test.life.sources if source.uncertain):
            _require_model(source, held[source])
        self.earlier: list[Shared] = []
        self.origins: dict[Source, str] = {}
        tested = {root for source in test.life.sources if source.size for root in source.roots}
        for source in (source for source in held if source.roots & tested):
            if isinstance(source, Shared):
                self.earlier += [each for each in (*source.unknowns.earlier, source) if each not in self.earlier]
                self.origins = source.unknowns.origins | self.origins
            else:
                self.origins |= {each: self.origins.get(each, held[source]) for each in (source.parent, source) if each}
        if not self.origins:
            raise BayesrelError(
                f"Every part of {test.subject} is taken as known, so a test has nothing to update; use a fit for at "
                "least one part."
            )
        self.tests: list[SystemTest] = [*(joint.unknowns.tests[-1] for joint in self.earlier), test]
        pairs = [(source, name) for source in self.origins for name in source.values]
        labels = [
            name if name.split(".")[0] in parts.members else f"{self.origins[source]}.{name}" for source, name in pairs
        ]
        self.names = dict(zip(pairs, numbered_apart(labels, " "), strict=True))

    def flat(self, view: View) -> Values:
        return {label: view[source][name] for (source, name), label in self.names.items() if name in view[source]}

    def view_from(self, values: Values) -> View:
        """The states of all that it stands for, from its own."""
        view: View = {source: {} for source in self.origins}
        for (source, name), label in self.names.items():
            if label in values:
                view[source][name] = values[label]
        return self.completed(view)

    def completed(self, view: View) -> View:
        known = {source: source.take() for test in self.tests for source in test.life.sources if not source.size}
        return known | view | {joint: joint.unknowns.flat(view) for joint in self.earlier}

    @cached_property
    def coordinates(self) -> dict[Source, Coordinates]:
        return {source: peaks(source.model)[0] for source in self.origins if isinstance(source, Posterior)}

    @property
    def dimension(self) -> int:
        fitted = sum(own.model.dimension + len(source.normals) for source, own in self.coordinates.items())
        return fitted + sum(source.scores or 1 for source in self.origins if source not in self.coordinates)

    def states(self, xp: Namespace, z: Array) -> tuple[View, Array]:
        """Those of the origins at coordinates z, which run along the last axis; and their log density with no test."""
        view: View = {}
        place, log_density = 0, 0.0
        for source, own in self.coordinates.items():
            model, numbers = own.model, {name: xp.asarray(x) for name, x in own.numbers.items()}
            free, effects = [z[..., place + i] for i in range(len(model.free))], {}
            place += len(free)
            for name, size in model.effects.items():
                effects[name], place = z[..., place : place + size], place + size
            view[source], log_jacobian = own.decode(xp, free, numbers, effects)
            log_density = log_density + model.log_posterior(xp, view[source], numbers) + log_jacobian
            for name in source.normals:
                view[source][name], place = z[..., place], place + 1
                log_density = log_density - (view[source][name] ** 2 + LOG_2PI) / 2
        for source in (source for source in self.origins if source.scores):
            scores, place = z[..., place : place + source.scores], place + source.scores
            view[source] = source.from_scores(xp, scores)
            log_density = log_density - (scores**2 + LOG_2PI).sum(axis=-1) / 2
        for i, source in enumerate(source for source in self.origins if source.parent):
            view[source], own_density = source.given_parent(xp, view[source.parent or source], z[..., place + i])
            log_density = log_density + own_density
        return view, log_density

    def log_posterior(self, z: np.ndarray) -> np.ndarray:
        """At each row of z."""
        cells = len(z) * sum(test.width for test in self.tests)
        return np.concatenate([self._log_posterior(piece) for piece in np.array_split(z, 1 + cells // _CELLS_AT_ONCE)])

    def _log_posterior(self, z: np.ndarray) -> np.ndarray:
        with quiet():
            states, log_density = self.states(NUMPY, np.asfortranarray(z))  # each coordinate in one stretch of memory
            view = self.completed({source: Source(state).take() for source, state in states.items()})
            return usable(log_density + sum(test.log_likelihood(NUMPY, view)[:, 0] for test in self.tests))

    def log_posterior_of_tensor(self, z: Array) -> Array:
        from bayesrel.numerics.tensors import TENSORS

        with quiet():
            states, log_density = self.states(TENSORS, z)
            view = self.completed(states)
            return log_density + sum(test.log_likelihood(TENSORS, view).sum() for test in self.tests)

    def values(self, z: np.ndarray) -> Values:
        """Those that vary."""
        with quiet():
            states = self.states(NUMPY, z)[0]
        states |= {source: ordered(own.model, states[source]) for source, own in self.coordinates.items()}
        return {label: x for label, x in self.flat(states).items() if np.ndim(x)}


def _require_model(source: Source, part: str) -> None:
    if not (isinstance(source, Posterior | Shared) or source.parent or source.scores):
        kind = "draws with no model" if source.size else source.uncertain
        raise BayesrelError(
            f"The part {quoted(part)} is {kind}, which a test cannot update; give a fit, counts, a regression at a "
            "condition or a known distribution."
        )
