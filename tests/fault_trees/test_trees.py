"""The answers of fault trees, against enumeration, closed forms and SciPy."""

import itertools
import math
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, stats

import bayesrel as br
from bayesrel import limits
from bayesrel.fault_trees import logic
from bayesrel.fault_trees.simplify import simplified
from tests.fault_trees.files import TIME, RandomTree, event, gate, group, one_event, parameter, read, tag
from tests.reference import assert_mean

COHERENT = ["and", "or", "atleast"]


def law(rate):
    return tag("exponential", rate, TIME)


@pytest.mark.parametrize("seed", range(40))
def test_probability_and_importances_against_enumeration(seed):
    truth = RandomTree(seed, [*COHERENT, "not", "xor"] if seed % 2 else COHERENT)
    tree, top = read(*truth.definitions), truth.probability()
    assert_allclose(tree.unreliability().value, top, rtol=1e-12)
    assert_allclose(tree.reliability().value, 1 - top, atol=1e-12)
    if not top:
        return
    for ranked, state, measure in [
        (tree.fussell_vesely(), 0, lambda x: 1 - x),
        (tree.risk_achievement_worth(), 1, abs),
    ]:
        values = [estimate.value for estimate in ranked.values()]
        assert_allclose(values, [measure(truth.probability(**{name: state}) / top) for name in ranked], atol=1e-10)
        assert (np.diff(values) < 1e-9).all()


@pytest.mark.parametrize("seed", range(40))
def test_cut_sets_against_enumeration(seed):
    truth = RandomTree(seed, COHERENT, events=9)
    tree, expected = read(*truth.definitions), truth.minimal_cut_sets()
    found = {frozenset(events): estimate.value for events, estimate in tree.cut_sets(most=500).items()}
    assert found == pytest.approx(expected, rel=1e-12)
    assert_allclose([own.value for own in tree.cut_sets(most=3).values()], sorted(expected.values())[::-1][:3])


@pytest.mark.parametrize("kinds", [["and", "or"], ["and", "or", "or", "atleast"], [*COHERENT, "not", "xor"]])
def test_simplified_gates_have_the_same_top_event(kinds, monkeypatch):
    as_usual = logic._diagram_of
    monkeypatch.setattr(logic, "_diagram_of", lambda gates: as_usual(simplified(gates)))
    for seed in range(60):
        truth = RandomTree(seed, kinds, gates=4 + seed % 15)
        assert_allclose(read(*truth.definitions).unreliability().value, truth.probability(), rtol=1e-12)


def test_a_branch_that_cannot_matter_is_not_built(monkeypatch):
    monkeypatch.setattr(limits, "DIAGRAM_NODES", 3000)  # the vote alone needs 10,000
    many = [f"e{i}" for i in range(200)]
    top = gate("top", tag("or", tag("or", "a", "b"), tag("and", "a", tag("atleast", *many, min=100))))
    assert_allclose(read(top, *(event(name, 0.1) for name in ["a", "b", *many])).unreliability().value, 0.19)


def test_the_leading_cut_sets_among_too_many_to_list():
    trains = [tag("or", f"a{i}", f"b{i}") for i in range(80)]
    events = [event(f"{kind}{i}", chance) for i in range(80) for kind, chance in (("a", 0.2), ("b", 0.1))]
    tree = read(gate("top", tag("and", *trains)), *events)
    assert_allclose([own.value for own in tree.cut_sets(most=3).values()], 0.2**80 * np.array([1, 0.5, 0.5]))
    assert_allclose(tree.unreliability().value, 0.28**80)


def test_cut_sets_are_ranked_with_the_draws_that_events_share():
    shared = parameter("q", tag("beta-deviate", 0.5, 9.5))  # the mean is 0.05, and that of the square 0.0068
    events = event("a", parameter("q")), event("b", parameter("q")), event("c", 0.004)
    [(first, estimate)] = (
        read(gate("top", tag("or", tag("and", "a", "b"), "c")), shared, *events).cut_sets(most=1).items()
    )
    assert first == ("a", "b")
    assert_mean(estimate.draws, stats.beta(0.5, 9.5).moment(2), 4000)


def test_tiny_chances_keep_their_digits():
    assert one_event(1e-30).unreliability().value == 1e-30
    tree = read(gate("top", tag("or", "a", "b")), event("a", law(1)), event("b", law(2)))
    assert_allclose(tree.reliability(100).value, math.exp(-300))
    assert_allclose(tree.hazard([0, 1, 1000]).value, 3)


@pytest.mark.parametrize(("state", "expected"), [("true", 1 - 0.9 * 0.8), ("false", 0.1)])
def test_house_events(state, expected):
    house = tag("define-house-event", tag("constant", value=state), name="h")
    tree = read(gate("top", tag("or", "a", tag("and", "h", "b"))), house, event("a", 0.1), event("b", 0.2))
    assert_allclose(tree.unreliability().value, expected)
    assert f"h is {state}" in repr(tree)


@pytest.mark.parametrize(("kind", "constant", "expected"), [("or", "true", 1), ("and", "false", 0)])
def test_a_top_event_that_is_certain_or_impossible(kind, constant, expected, tmp_path):
    tree = read(gate("top", tag(kind, "a", tag("constant", value=constant))), event("a", law(0.1)))
    assert tree.unreliability(5).value == expected
    assert list(tree.cut_sets(5)) == [()] * expected
    assert tree.b_life(0.1).value == (0 if expected else np.inf)
    tree.report(tmp_path / "tree.html", at=5)


def test_arithmetic_and_parameters():
    top = tag("div", tag("sub", tag("add", parameter("x"), 2, 3), 1), tag("pow", 2, 3), tag("mul", 2, tag("sqrt", 4)))
    x = tag("max", tag("neg", 1), tag("min", 9, tag("exp", tag("log", parameter("y")))))
    tree = one_event(top, parameter("x", x), parameter("y", '<int value="4"/>'))
    assert_allclose(tree.unreliability().value, 8 / 8 / 4)


def test_the_laws_against_scipy():
    t, weibull = np.array([1, 20, 80, 300]), stats.weibull_min(0.8, loc=10, scale=100)
    tree = one_event(tag("Weibull", 100, 0.8, 10, TIME))
    assert_allclose(tree.unreliability(t).value, weibull.cdf(t))
    assert_allclose(tree.hazard(t).value, weibull.pdf(t) / weibull.sf(t))
    assert_allclose([tree.b_life(0.1).value, tree.mttf().value], [weibull.ppf(0.1), weibull.mean()], rtol=1e-3)
    assert_allclose(one_event(tag("exponential", 0.01, 24)).unreliability().value, stats.expon(scale=100).cdf(24))


def test_a_probability_that_is_arithmetic_on_the_time():
    tree = one_event(tag("add", 0.1, tag("mul", 0.01, TIME)))
    assert_allclose(tree.hazard([0, 40]).value, [0.01 / 0.9, 0.01 / 0.5])
    assert_allclose(tree.b_life(0.5).value, 40)
    assert not tree.unreliability(80).notes
    assert tree.unreliability(200).value == 1 and "outside 0 to 1" in tree.unreliability(200).notes[0]


SIGMA = math.log(3) / stats.norm.ppf(0.9)


@pytest.mark.parametrize(
    ("name", "numbers", "expected"),
    [
        ("uniform", (0.1, 0.3), stats.uniform(0.1, 0.2)),
        ("normal", (0.3, 0.02), stats.norm(0.3, 0.02)),
        ("lognormal", (0.001, 3, 0.9), stats.lognorm(SIGMA, scale=0.001 * math.exp(-(SIGMA**2) / 2))),
        ("lognormal", (-7, 0.5), stats.lognorm(0.5, scale=math.exp(-7))),
        ("gamma", (2, 0.005), stats.gamma(2, scale=0.005)),
        ("beta", (1.5, 98.5), stats.beta(1.5, 98.5)),
    ],
)
def test_deviates_against_scipy(name, numbers, expected, uncompiled):
    import pymc as pm

    tree = one_event(tag(f"{name}-deviate", *numbers))
    assert stats.kstest(tree.unreliability().draws, expected.cdf).pvalue > 1e-4
    variable, x = tree.to_pymc()["event.a"], expected.ppf(0.3)
    assert_allclose(pm.logp(variable, x).eval(), expected.logpdf(x), rtol=1e-5)


def test_a_parameter_is_drawn_once_and_a_deviate_each_time():
    uniform, both = tag("uniform-deviate", 0, 1), gate("top", tag("and", "a", "b"))
    shared = read(both, parameter("p", uniform), event("a", parameter("p")), event("b", parameter("p")))
    assert_mean(shared.unreliability().draws, 1 / 3, 4000)
    assert_mean(read(both, event("a", uniform), event("b", uniform)).unreliability().draws, 1 / 4, 4000)
    first, again = one_event(uniform), one_event(uniform)
    assert_array_equal(first.unreliability().draws, again.unreliability().draws)
    assert_mean(br.parallel(first, again).unreliability().draws, 1 / 4, 4000)


def test_draws_outside_the_range_are_cut_and_noted():
    found = one_event(tag("normal-deviate", 0.01, 0.01)).unreliability()
    assert found.draws.min() == 0 and f"in {np.mean(found.draws == 0):.1%} of the draws" in found.notes[0]


def two_of_three_fail(single, double, triple):
    """By enumeration of the seven events of a group of three."""
    sets = [own for size in (1, 2, 3) for own in itertools.combinations(range(3), size)]
    chances = np.array([[single, double, triple][len(own) - 1] for own in sets])
    states = itertools.product([False, True], repeat=7)
    fatal = [state for state in states if len(set().union(*itertools.compress(sets, state))) >= 2]
    return np.where(fatal, chances, 1 - chances).prod(axis=1).sum()


TWO_OF_THREE = gate("top", tag("atleast", "a", "b", "c", min=2))


@pytest.mark.parametrize(
    ("model", "factors", "shares"),
    [
        ("beta-factor", [0.2], [0.8, 0, 0.2]),
        ("MGL", [0.2, 0.3], [0.8, 0.2 * 0.7 / 2, 0.2 * 0.3]),
        ("MGL", [0.2], [0.8, 0.1, 0]),
        ("alpha-factor", [0.7, 0.2, 0.1], [0.7 / 1.4, 0.2 / 1.4, 0.3 / 1.4]),
        ("alpha-factor", [0.8, 0.2], [0.8 / 1.2, 0.2 / 1.2, 0]),
    ],
)
def test_common_cause_groups(model, factors, shares):
    expected = two_of_three_fail(*0.1 * np.array(shares))
    assert_allclose(read(TWO_OF_THREE, group(model, "abc", 0.1, factors)).unreliability().value, expected)
    nearly_known = [tag("normal-deviate", factor, 1e-9) for factor in factors]
    assert_allclose(read(TWO_OF_THREE, group(model, "abc", 0.1, nearly_known)).unreliability().value, expected)


def test_a_split_of_a_large_probability_is_noted():
    tree = read(gate("top", "a"), group("beta-factor", "ab", law(1), [0.2]))
    assert not tree.unreliability(0.1).notes
    assert_allclose(tree.unreliability(50).value, 1 - 0.8 * 0.2)  # though the member is sure to have failed
    assert all("fail too seldom" in found.notes[0] for found in (tree.unreliability(50), tree.mttf()))


@pytest.fixture(scope="module")
def motor():
    return br.failure_rate(failures=3, exposure=5000, prior="gamma(1, 1000)", seed=1)


def test_blocks_replace_events_and_sweeps_reach_their_priors(motor):
    tree = read(
        gate("top", tag("and", "a", "b", "c")), event("a", 0.5), event("c", 0.1), blocks={"a": motor, "b": motor}
    )
    assert isinstance(tree, br.System)
    assert_allclose(tree.unreliability(100).draws, 0.1 * motor.unreliability(100).draws ** 2)
    assert_allclose(tree.mle().unreliability(100).value, 0.1 * math.expm1(-0.06) ** 2)
    assert_allclose(tree.mle().risk_achievement_worth(100)["c"].value, 10)
    row = br.sweep(tree, {"a.rate": ["gamma(7, 1000)"]}, "F(100)").table.iloc[0]
    posterior = stats.gamma(10, scale=1 / 6000)
    expected = posterior.expect(lambda rate: 0.1 * np.expm1(-100 * rate) ** 2, ub=0.02)
    assert abs(row["value"] - expected) < 4 * (row["upper"] - row["lower"]) / 3.9 / math.sqrt(4000)


@pytest.mark.parametrize("nested", [False, True])
def test_data_for_a_group_with_an_uncertain_factor(motor, nested, tmp_path):
    def made(block):
        beta = group("beta-factor", "ab", 0.5, [tag("uniform-deviate", 0.1, 0.3)])
        tree = read(gate("top", tag("and", "a", "b")), beta, blocks={"group": block})
        return br.series(tree, 1.0) if nested else tree

    def top(beta, rate):
        q = -math.expm1(-100 * rate)
        return (1 - (1 - beta * q) * (1 - ((1 - beta) * q) ** 2)) / 0.2 * rate**3 * math.exp(-6000 * rate) * 6000**4 / 6

    system = made(motor)
    assert_mean(system.unreliability(100).draws, integrate.dblquad(top, 0, 0.01, 0.1, 0.3)[0], 4000)
    swept = br.sweep(system, {"group.rate": ["gamma(7, 1000)"]}, "F(100)", seed=1).table["value"].iloc[0]
    other = made(br.failure_rate(failures=3, exposure=5000, prior="gamma(7, 1000)", seed=1))
    assert_allclose(swept, other.unreliability(100).value)
    system.save(tmp_path / "tree.nc")
    assert_array_equal(br.load(tmp_path / "tree.nc").unreliability(100).draws, system.unreliability(100).draws)
    assert "group" in repr(system)


def test_a_system_as_a_basic_event(motor):
    tree = read(gate("top", tag("or", "a", "b")), event("b", 0.01), blocks={"a": br.parallel(motor, motor)})
    same = br.series(br.parallel(motor, motor), 0.99)
    assert_allclose(tree.hazard(100).draws, same.hazard(100).draws)
    assert list(tree.cut_sets(1000)) == [("a",), ("b",)] == [(name,) for name in tree.fussell_vesely(1000)]


@pytest.mark.parametrize("others", ["over a mission", "fixed"])
def test_redundancy_and_availability_as_basic_events(motor, others, tmp_path):
    blocks = {"group": br.availability(motor, repair=br.distribution("exponential", rate=0.1)), "c": 0.9, "d": 0.8}
    if others == "over a mission":
        blocks |= {"c": br.standby(motor, motor), "d": br.common_cause(motor, units=2, beta=0.1)}
    tree = read(gate("top", tag("or", "a", "c", "d")), group("beta-factor", "ab", 0.5, [0]), blocks=blocks)
    rate = motor["rate"].draws
    rest = 0.72 if others == "fixed" else blocks["c"].reliability(100).draws * blocks["d"].reliability(100).draws
    assert_allclose(tree.reliability(100).draws, 0.1 / (0.1 + rate) * rest)
    assert set(tree.fussell_vesely(100)) == {"a alone", "c", "d"}
    better, worse = br.sweep(tree, {"group.rate": ["gamma(1, 1e5)", "gamma(90, 1e3)"]}).table["value"]
    assert better < worse
    tree.save(tmp_path / "tree.nc")
    assert repr(br.load(tmp_path / "tree.nc")) == repr(tree)


def test_a_test_of_the_whole_tree():
    valve = br.pass_fail(trials=8, failures=1, prior="beta(1, 1)", seed=1)
    tested = read(gate("top", "a"), blocks={"a": valve}).given(trials=10, failures=0, seed=1)
    assert_mean(tested.cut_sets()["a",].draws, 2 / 20, 2000)


def test_a_tree_whose_probability_can_fall_has_no_life(motor, tmp_path):
    tree = read(gate("top", tag("and", "a", tag("not", "b"))), event("a", law(0.1)), blocks={"b": motor})
    assert_allclose(tree.unreliability(50).draws, -math.expm1(-5) * motor.reliability(50).draws)
    falling = one_event(tag("exp", tag("neg", TIME)))
    for system in (tree, br.series(tree, 0.9), falling):
        asks = [lambda s: s.b_life(0.1), lambda s: s.mttf(), lambda s: s.hazard(1), lambda s: s.aged(1)]
        for ask in [
            *asks,
            lambda s: br.forecast(s, 10, [0]),
            lambda s: br.replacement(s, planned_cost=1, failure_cost=5),
        ]:
            with pytest.raises(br.BayesrelError, match="no B-life"):
                ask(system)
        assert len(system.summary()) and system.plot("reliability", ax=Figure().subplots()).has_data()
    assert "no B-life" in " ".join(tree.summary(b_life=0.1).attrs["warnings"])
    br.series(tree, 0.9).save(tmp_path / "tree.nc")
    with pytest.raises(br.BayesrelError, match="not coherent.* b,"):
        tree.cut_sets(50)


def test_not_on_a_constant_event_leaves_a_life():
    tree = read(gate("top", tag("and", "a", tag("not", "b"))), event("a", law(0.1)), event("b", 0.5))
    assert_allclose(tree.b_life(0.25).value, 10 * math.log(2))
    twice = read(gate("top", tag("not", tag("not", "a"))), event("a", law(0.1)))
    assert_allclose(twice.mttf().value, 10)
    with pytest.raises(br.BayesrelError, match="no B-life"):
        one_event(0.1).b_life(0.1)


def test_many_events_at_many_times():
    names, t = [f"e{i}" for i in range(300)], np.linspace(0, 10, 40)
    rate = parameter("rate", tag("uniform-deviate", 1e-4, 2e-4))
    tree = read(
        gate("top", tag("or", *names)), rate, *(event(name, law(parameter("rate"))) for name in names), draws=800
    )
    assert_allclose(tree.reliability(t).draws, tree.parts["e0"].reliability(t).draws ** 300)


def test_the_drawing_names_what_fits_and_can_start_lower():
    def texts(**options):
        return {text.get_text() for text in tree.plot("diagram", ax=Figure().subplots(), **options).texts}

    many = [f"e{i}" for i in range(30)]
    gates = gate("top", tag("atleast", "a", "b", "wide", min=2)), gate("wide", tag("or", *many))
    tree = read(*gates, *(event(name, 0.1) for name in ["a", "b", *many]))
    assert {"top", "2/3", "a", "wide"} <= texts() and "e0" not in texts()
    assert {"e0", "19 more"} <= texts(gate="wide")


def test_format_3_opens():
    """A tree with a deviate, a law, a house event, and a common-cause group from data."""
    tree = br.load(Path(__file__).parents[1] / "fixtures" / "format3_fault_tree.nc")
    assert_allclose(tree.unreliability(10).value, 0.05958850149313535, rtol=1e-9)
    assert ("all of pair",) in tree.cut_sets(10)


def test_a_mean_that_a_few_draws_decide_has_a_note():
    def pair(error_factor):
        shared = parameter("q", tag("lognormal-deviate", 1e-7, error_factor, 0.95))
        return read(gate("top", tag("and", "a", "b")), event("a", parameter("q")), event("b", parameter("q")), shared)

    assert not pair(3).unreliability().notes
    assert "Monte Carlo error is over 10%" in pair(100).unreliability().notes[0]
    assert "Monte Carlo error" in br.series(pair(100), 1.0).unreliability().notes[0]


def test_drawn_names_keep_their_ends():
    names = ["diesel_pump_fails_to_start", "diesel_pump_fails_to_run", "emergency_diesel_generator_fails_to_start_b"]
    tree = read(gate("top", tag("or", *names)), *(event(name, 0.1) for name in names))
    drawn = {
        text.get_text().replace("\n", "").replace(" ", "")
        for text in tree.plot("diagram", ax=Figure().subplots()).texts
    }
    assert {*names[:2], "emergency_d...or_fails_to_start_b"} <= drawn
