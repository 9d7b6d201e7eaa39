"""Three samplers of one posterior."""

import numpy as np

from bayesrel import limits
from bayesrel.errors import BayesrelError, seed_of, unknown, warn, whole
from bayesrel.families.mixture import Mixture
from bayesrel.inference.arviz_adapter import CHAINS
from bayesrel.inference.direct import beyond_reach, fallback_note
from bayesrel.inference.draws import Declined, Draws, Posterior
from bayesrel.model.condense import agrees, merged_stand_ins, stand_ins
from bayesrel.model.description import Model
from bayesrel.model.first_guess import first_coordinates
from bayesrel.model.multistart import has_several_peaks
from bayesrel.model.propriety import require_proper
from bayesrel.notes import Kind, Note

SAMPLERS = ("auto", "direct", "nuts", "gibbs")


def check_draws(draws: int) -> int:
    if whole("draws", draws, 100, limits.DRAWS) % CHAINS:
        raise BayesrelError(f"draws is {draws}; give a multiple of {CHAINS}, the number of chains.")
    return int(draws)


def sample(model: Model, sampler: str, draws: int, seed: int | None) -> Posterior:
    if sampler not in SAMPLERS:
        raise unknown("sampler", sampler, SAMPLERS)
    draws, seed, notes = check_draws(draws), seed_of(seed), []
    try:
        first_choice = "nuts" if beyond_reach(model) else "direct"
        ran = first_choice if sampler == "auto" else sampler
        found = _run(model, ran, draws, seed)
    except Declined as reason:
        if sampler == "direct":
            raise BayesrelError(f"The direct sampler failed its check: {reason}. Use the sampler nuts.") from None
        notes.append(fallback_note(reason))
        ran, found = "nuts", _run(model, "nuts", draws, seed)
    if ran != "direct" and any(isinstance(sample.family, Mixture) for sample in model.samples):
        text = (
            f"A mixture's posterior may have several peaks, and {ran} may find only one of them; compare the results "
            "of several seeds, or use the sampler direct."
        )
        notes.append(Note(Kind.FALLBACK, text))
    posterior = Posterior(model, found._replace(problems=(*notes, *found.problems)), ran, sampler, seed)
    for note in posterior.alarms:
        warn(note)
    return posterior


def _run(model: Model, sampler: str, size: int, seed: int) -> Draws:
    if sampler == "direct":
        from bayesrel.inference.direct import sample
    elif sampler == "nuts":
        from bayesrel.inference.nuts import sample
    else:
        from bayesrel.inference.gibbs import sample

    for stand_in in merged_stand_ins(model) if sampler == "nuts" else stand_ins(model):
        for block in (model if stand_in.expansions else stand_in).blocks():  # a polynomial does not hold in the tails
            if block.free and not block.exact_posterior:
                require_proper(first_coordinates(block))
        try:
            found = sample(stand_in, size, np.random.default_rng(seed))
        except Declined:
            if stand_in.expansions:
                continue  # the fault may be the polynomial's
            if stand_in is not model and has_several_peaks(model):
                continue  # merged rows are ties, on which a narrow population can put a false spike
            raise
        if agrees(stand_in, model, found.values):
            break
    return found
