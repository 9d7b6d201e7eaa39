"""How the joint posterior of a system's parts and its tests is sampled, and how the draws are saved."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bayesrel.errors import BayesrelError, seed_of
from bayesrel.inference import defensive, direct, importance, tempering
from bayesrel.inference.draws import Declined, Draws
from bayesrel.inference.sampling import check_draws
from bayesrel.model.multistart import has_several_peaks
from bayesrel.model.newton import newton_maximize
from bayesrel.notes import Kind, Note
from bayesrel.numerics.t_mixture import TMixture, fit_mixture
from bayesrel.numerics.warped import Margins, fit_places, fit_warped
from bayesrel.runtime.progress import working
from bayesrel.storage.forms import Arrays, Node, SavedForm
from bayesrel.systems.joint_unknowns import Unknowns

_MOST_QUICK_BY_IMPORTANCE = 12  # parameters; with more, tempering is quicker
_MOST_BY_IMPORTANCE = 30
_MOST_BY_TEMPERING = 500
_PILOT = 4000  # points, to find the margins of each part
_SCOUTS = 1500  # points, to find where the tests pull
_NEAR = 0.05  # the effective share of points from before the tests, when they are weighted by the joint posterior

Method = Callable[[Unknowns, int, np.random.Generator], tuple[np.ndarray, float]]


class Sampling(NamedTuple):
    draws: Draws
    sampler: str
    seed: int


def sample_jointly(unknowns: Unknowns, draws: int | None, seed: int | None) -> Sampling:
    size = check_draws(max(source.size for source in unknowns.origins) if draws is None else draws)
    seed = seed_of(seed)
    rng = np.random.default_rng([seed, len(unknowns.tests)])
    _require_possible(unknowns)
    declined = None
    for method in _direct_methods(unknowns):
        try:
            with working("Sampling the system"):
                z, ess = method(unknowns, size, rng)
        except Declined as reason:
            declined = reason
        else:
            return Sampling(Draws(unknowns.values(z), ess, {}), "direct", seed)
    notes = [direct.fallback_note(declined)] if declined else []
    from bayesrel.inference import nuts
    from bayesrel.inference.compiled_density import density_from

    density = density_from(unknowns.log_posterior_of_tensor, unknowns.dimension)
    found = nuts.run(nuts.Target(unknowns.dimension, density, unknowns.log_posterior, unknowns.values), size, rng)
    return Sampling(found._replace(problems=(*notes, *found.problems)), "nuts", seed)


def _require_possible(unknowns: Unknowns) -> None:
    tries = np.random.default_rng(0).normal(size=(300, unknowns.dimension)) * np.linspace(0, 6, 300)[:, None]
    if not np.isfinite(unknowns.log_posterior(tries)).any():
        test = unknowns.tests[-1]
        raise BayesrelError(
            f"The test of {test.subject} is impossible under the parts as given. Check the times and their unit, "
            "and any part that is known; a failure mode may be missing."
        )


def _direct_methods(unknowns: Unknowns) -> list[Method]:
    """The methods to try in turn, before NUTS."""
    dimension = unknowns.dimension
    if dimension > _MOST_BY_TEMPERING:
        return []
    if any(has_several_peaks(own.model) for own in unknowns.coordinates.values()):
        # Tempering could miss a thin arm of such a part's posterior, and not notice.
        return [_by_importance, _defensively] if dimension <= _MOST_BY_IMPORTANCE else []
    if dimension <= _MOST_QUICK_BY_IMPORTANCE:
        return [_by_importance, _defensively, _by_tempering]
    return [_by_tempering, _defensively] if dimension <= _MOST_BY_IMPORTANCE else [_by_tempering]


def _by_importance(unknowns: Unknowns, size: int, rng: np.random.Generator) -> tuple[np.ndarray, float]:
    start = _at_one_peak(unknowns) if _stays_near_the_parts(unknowns) else _over_all_peaks(unknowns, rng)
    return importance.draw(unknowns.log_posterior, unknowns.dimension, size, rng, start, fit_warped)


def _defensively(unknowns: Unknowns, size: int, rng: np.random.Generator) -> tuple[np.ndarray, float]:
    return defensive.draw(unknowns.log_posterior, unknowns.dimension, size, rng, _over_all_peaks(unknowns, rng))


def _by_tempering(unknowns: Unknowns, size: int, rng: np.random.Generator) -> tuple[np.ndarray, float]:
    return tempering.draw(unknowns.log_posterior, size, rng, _before_the_tests(unknowns, rng))


def _stays_near_the_parts(unknowns: Unknowns) -> bool:
    """Whether the tests move the parts only a little. If not, each part that could be to blame may have a peak."""
    rng = np.random.default_rng(0)
    before = _before_the_tests(unknowns, rng)
    z = before.draw(_SCOUTS, rng)
    log_weights = unknowns.log_posterior(z) - before.log_density(z)
    return bool(np.isfinite(log_weights).any()) and importance.effective_size(log_weights) >= _NEAR * _SCOUTS


def _at_one_peak(unknowns: Unknowns) -> TMixture:
    peak = newton_maximize(unknowns.log_posterior, unknowns.dimension, step=0.5, tolerance=0.3, rounds=60)
    return TMixture(np.ones(1), peak.point[None], np.linalg.cholesky(peak.axes @ peak.axes.T)[None])


def _over_all_peaks(unknowns: Unknowns, rng: np.random.Generator) -> TMixture:
    """A mixture fitted to points that tempering has led from the parts' own posteriors to the joint one."""
    z = tempering.led_to_posterior(unknowns.log_posterior, _SCOUTS, rng, _before_the_tests(unknowns, rng))
    components = min(2 * unknowns.dimension, importance.MOST_COMPONENTS)
    return fit_mixture(z, np.full(len(z), 1 / len(z)), components, rng)


def _before_the_tests(unknowns: Unknowns, rng: np.random.Generator) -> Margins:
    """A distribution that has the margins of the parts' own posteriors. Other coordinates are standard normal."""
    places, first = Margins.standard(unknowns.dimension).places, 0
    for source, own in unknowns.coordinates.items():
        if not own.model.effects:
            wide = TMixture.standard(own.model.dimension).guarded(0.5, 3)
            z, log_weights = importance.weighed(own.log_posterior, wide, _PILOT, rng)
            places[first : first + own.model.dimension] = fit_places(z, importance.tempered(log_weights, _PILOT / 20))
        first += own.model.dimension + len(source.normals)
    return Margins(places)


def sampling_form(sampling: Sampling) -> SavedForm:
    draws = sampling.draws
    node = {"sampler": sampling.sampler, "seed": sampling.seed, "ess": draws.ess, "names": list(draws.values)}
    node["problems"] = [[note.kind.name, note] for note in draws.problems]
    return SavedForm(node, {f"values_{i}": x for i, x in enumerate(draws.values.values())} | draws.stats)


def restored_sampling(node: Node, arrays: Arrays) -> Sampling:
    stats = dict(arrays)
    values = {name: stats.pop(f"values_{i}") for i, name in enumerate(node["names"])}
    problems = tuple(Note(Kind[kind], text) for kind, text in node["problems"])
    return Sampling(Draws(values, node["ess"], stats, problems), node["sampler"], node["seed"])
