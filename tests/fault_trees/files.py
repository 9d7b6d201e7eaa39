"""Open-PSA text from short calls, and random trees with their answers by enumeration."""

import io
import itertools

import numpy as np

import bayesrel as br

TIME = "<system-mission-time/>"


def tag(element, /, *inside, **attributes):
    """Numbers become <float>, and plain names become <event>."""

    def text(x):
        return f'<float value="{x}"/>' if not isinstance(x, str) else x if "<" in x else f'<event name="{x}"/>'

    written = "".join(f' {name}="{value}"' for name, value in attributes.items())
    return f"<{element}{written}>{''.join(map(text, inside))}</{element}>"


def gate(name, formula):
    return tag("define-gate", formula, name=name)


def event(name, *expression):
    return tag("define-basic-event", *expression, name=name)


def parameter(name, *expression, **attributes):
    return tag("define-parameter" if expression else "parameter", *expression, name=name, **attributes)


def group(model, members, total, factors):
    listed = tag("members", *(tag("basic-event", name=member) for member in members))
    factors = tag("factors", *(tag("factor", factor) for factor in factors))
    return tag("define-CCF-group", listed, tag("distribution", total), factors, name="group", model=model)


def document(*definitions):
    """Definition i, counted from 1, is on line i + 1."""
    return "\n".join(['<opsa-mef><define-fault-tree name="tree">', *definitions, "</define-fault-tree></opsa-mef>"])


def read(*definitions, **options):
    return br.read_fault_tree(io.StringIO(document(*definitions)), **{"seed": 1} | options)


def one_event(expression, *more, **options):
    return read(gate("top", "a"), event("a", expression), *more, **options)


class RandomTree:
    """Gates that share events and each other. `occurs` says for each of the `states` whether the top event does."""

    def __init__(self, seed, kinds, events=8, gates=7):
        rng = np.random.default_rng(seed)
        self.names = [f"e{i}" for i in range(events)]
        self.chances = rng.uniform(0.02, 0.7, events)
        self.states = np.array(list(itertools.product([False, True], repeat=events)))
        truth = dict(zip(self.names, self.states.T, strict=True))
        self.definitions = list(map(event, self.names, self.chances))
        for i in range(gates):
            kind = rng.choice(kinds)
            size = {"not": 1, "xor": 2}.get(kind, rng.integers(2, 5))
            *earlier, latest = truth
            inputs = [latest, *rng.choice(earlier, size - 1, replace=False)]
            count, least = sum(truth[name].astype(int) for name in inputs), rng.integers(1, size + 1)
            rules = {"and": count == size, "or": count > 0, "not": count == 0, "xor": count == 1}
            truth[f"g{i}"] = self.occurs = rules.get(kind, count >= least)
            self.definitions.append(gate(f"g{i}", tag(kind, *inputs, **({"min": least} if kind == "atleast" else {}))))

    def probability(self, **fixed):
        chances = np.array([fixed.get(name, own) for name, own in zip(self.names, self.chances, strict=True)])
        return np.where(self.states, chances, 1 - chances).prod(axis=1) @ self.occurs

    def minimal_cut_sets(self):
        cuts = [frozenset(itertools.compress(self.names, state)) for state in self.states[self.occurs]]
        minimal = [cut for cut in cuts if not any(other < cut for other in cuts)]
        return {cut: np.prod([self.chances[self.names.index(name)] for name in cut]) for cut in minimal}
