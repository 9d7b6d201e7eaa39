"""What the reader of fault trees refuses, and how it says so."""

import contextlib
import io
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bayesrel as br
from bayesrel import limits
from bayesrel.cli import main
from tests.fault_trees.files import TIME, document, event, gate, group, one_event, parameter, read, tag

TOP, A, B = gate("top", tag("or", "a", "b")), event("a", 0.1), event("b", 0.2)


@pytest.mark.parametrize(
    ("definitions", "line", "message"),
    [
        ([gate("top", tag("nand", "a", "b")), A, B], 2, "<nand> is not supported"),
        ([TOP, A, event("b", tag("GLM", 0, 1, 1, TIME))], 4, "<GLM> is not supported"),
        ([TOP, A, B, event("unused", tag("histogram", 0))], 5, "<histogram> is not supported"),
        ([TOP, A, B, tag("define-component", name="c")], 5, "<define-component> is not supported"),
        ([TOP, A, B, tag("include", file="other.xml")], 5, "<include> is not supported"),
        ([TOP, A, tag("define-basic-event", 0.1, name="b", role="private")], 4, "role 'private'"),
        ([gate("top", tag("atleast", "a", "b", min=1, max=1)), A, B], 2, "attribute 'max'"),
        ([TOP, A, '<define-basic-event name="b">0.2</define-basic-event>'], 4, "the text '0.2'"),
        ([TOP, A, event("b", tag("label", 0.1), 0.2)], 4, "<float> cannot stand in <label>"),
        ([TOP, A], 2, "'b' is not defined"),
        ([TOP, A, event("b")], 4, "'b' has no probability"),
        ([TOP, A, B, A], 5, "'a' is already defined on line 3"),
        ([gate("top", tag("gate", name="a")), A], 2, "'a' is used as a 'gate'"),
        ([TOP, gate("a", "b"), gate("b", "a")], 4, "cycle, 'a' -> 'b' -> 'a'"),
        ([TOP, A, B, gate("loop", "loop")], 5, "cycle, 'loop' -> 'loop'"),
        ([TOP, A, B, parameter("p", parameter("q")), parameter("q", parameter("p"))], 6, "cycle, 'p' -> 'q' -> 'p'"),
        ([TOP, A, event("b", parameter("p"))], 4, "parameter 'p' is not defined"),
        ([gate("top", tag("atleast", "a", "b", min=3)), A, B], 2, "asks for 3 of 2"),
        ([gate("top", tag("atleast", "a", "a", "b", min=2)), A, B], 2, "an event twice"),
        ([gate("top", tag("xor", "a", "b", "a")), A, B], 2, "must be 2"),
        ([TOP, A, event("b", 0.1, 0.2)], 4, "must be at most 1"),
        ([TOP, A, event("b", 1.5)], 4, "probability of 'b' is 1.5"),
        ([TOP, A, event("b", '<float value="0,5"/>')], 4, "'0,5' is not a finite number"),
        ([TOP, A, event("b", tag("div", 1, 0))], 4, "<div> gives inf"),
        ([TOP, A, event("b", tag("sqrt", tag("normal-deviate", 0.1, 0.1)))], 4, "undefined for some"),
        ([TOP, A, event("b", tag("exponential", -1, TIME))], 4, "rate of <exponential> is -1"),
        ([TOP, A, event("b", tag("Weibull", tag("normal-deviate", 1, 1), 2, 0, TIME))], 4, "scale of <Weibull>"),
        ([TOP, A, event("b", tag("lognormal-deviate", 0.1, 0.5, 0.95))], 4, "error factor above 1"),
        ([TOP, A, event("b", tag("beta-deviate", 1, tag("gamma-deviate", 2, 2)))], 4, "another deviate"),
        ([TOP, A, event("b", parameter("p", unit="years")), parameter("p", 1, unit="hours")], 4, "not converted"),
        ([TOP, group("phi-factor", "ab", 0.1, [0.9, 0.1])], 3, "'phi-factor' is not supported"),
        ([TOP, group("MGL", "ab", 0.1, [0.1, 0.1])], 3, "each level from 2 to 2"),
        ([TOP, group("beta-factor", "ab", 0.1, [1.1])], 3, "factor 2 of the group 'group' is 1.1"),
        ([TOP, group("beta-factor", "aba", 0.1, [0.1])], 3, "'a' is a member twice"),
        ([TOP, A, group("beta-factor", "ab", 0.1, [0.1])], 3, "'a' is defined by the group"),
        ([TOP, group("MGL", "abcdefghijklmn", 0.1, [0.1] * 13)], 3, "over 5,000 events"),
        ([TOP, "<define-gate>"], 4, "not valid XML"),
    ],
)
def test_refusals_give_the_line(definitions, line, message):
    with pytest.raises(br.BayesrelError, match=f"Line {line} .*{re.escape(message)}"):
        read(*definitions)


def test_several_top_events():
    definitions = TOP, gate("other", tag("and", "a", "b")), A, B
    with pytest.raises(br.BayesrelError, match="'top' and 'other'; choose one with top="):
        read(*definitions)
    with pytest.raises(br.BayesrelError, match="Did you mean 'other'"):
        read(*definitions, top="others")
    assert read(*definitions, top="other").unreliability().value == pytest.approx(0.02)


def test_blocks_must_name_what_is_used():
    with pytest.raises(br.BayesrelError, match="Unknown basic event.*'c'"):
        read(TOP, A, B, event("c", 0.1), blocks={"c": 0.9})
    pair, block = group("beta-factor", "ab", 0.5, [0]), br.distribution("exponential", rate=1)
    with pytest.raises(br.BayesrelError, match="under the name of the group"):
        read(TOP, pair, blocks={"a": block})
    assert read(TOP, pair, blocks={"a": block, "b": block}).reliability(1).value == pytest.approx(np.exp(-2))
    with pytest.warns(br.BayesrelWarning, match="is a reliability"):
        read(TOP, A, blocks={"b": 1e-5})


def test_units_are_checked_but_not_converted():
    rate, law = parameter("r", 0.1, unit="years-1"), tag("exponential", parameter("r"), TIME)
    with pytest.warns(br.BayesrelWarning, match="in years and in hours"):
        tree = one_event(law.replace(TIME, '<system-mission-time unit="hours"/>'), rate)
    assert "in years and in hours" in tree.summary(at=1).attrs["warnings"][0]
    pump = br.failure_rate(failures=2, exposure=100, unit="hours", seed=1)
    with pytest.warns(br.BayesrelWarning, match="in years and in hours"):
        read(TOP, event("a", law), rate, blocks={"b": pump}).unreliability(1)


@pytest.mark.parametrize("doctype", ['[<!ENTITY p "0.2">]', '[<!ENTITY p SYSTEM "p.txt">]', 'SYSTEM "p.dtd"'])
def test_no_entity_is_expanded(doctype):
    text = f"<!DOCTYPE opsa-mef {doctype}>" + document(TOP, A, event("b", '<float value="&p;"/>'))
    with pytest.raises(br.BayesrelError, match="DOCTYPE"):
        br.read_fault_tree(io.StringIO(text))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "windows-1252"])
def test_encodings_comments_and_annotations(encoding, tmp_path):
    annotated = event("b", "<label> Kühler\r\n leckt </label>", tag("attributes", tag("attribute", name="x")), 0.2)
    head = f'<?xml version="1.0" encoding="{encoding.removesuffix("-sig")}"?><!DOCTYPE opsa-mef><!-- note -->'
    (path := tmp_path / "tree.xml").write_bytes((head + document(TOP, A, annotated)).encode(encoding))
    assert br.read_fault_tree(path).unreliability().value == pytest.approx(0.28)
    assert "Kühler leckt" in repr(br.read_fault_tree(path))
    with path.open(encoding=encoding) as decoded:
        assert "Kühler leckt" in repr(br.read_fault_tree(decoded))


def chain(depth):
    gates = [gate(f"g{i}", tag("or", f"e{i}", f"g{i + 1}")) for i in range(depth)]
    return [*gates, event(f"g{depth}", 0), *(event(f"e{i}", 0.001) for i in range(depth))]


def test_limits(monkeypatch):
    assert read(*chain(limits.TREE_DEPTH)).reliability().value == pytest.approx(0.999**limits.TREE_DEPTH)
    doubling = [parameter(f"p{i}", tag("add", *[parameter(f"p{i + 1}")] * 2)) for i in range(40)]
    renaming = [parameter(f"p{i}", parameter(f"p{i + 1}")) for i in range(2000)]
    many = [f"e{i}" for i in range(limits.UNITS + 1)]
    for definitions, message in [
        (chain(limits.TREE_DEPTH + 1), "1,000 gates deep"),
        ([gate("top", "<not>" * 5000 + tag("event", name="a") + "</not>" * 5000), A], "nested over 100 deep"),
        ([TOP, A, B, *doubling, parameter("p40", TIME)], "over 5,000 terms"),
        ([TOP, A, B, *renaming], "nested over 100 deep"),
        ([gate("top", tag("or", *many)), *(event(name, 0.1) for name in many)], "over 5,000 basic events"),
        ([TOP, A, B, " " * limits.TREE_BYTES], "over 20,000,000 bytes"),
    ]:
        with pytest.raises(br.BayesrelError, match=message):
            read(*definitions)
    monkeypatch.setattr(limits, "DIAGRAM_NODES", 3000)
    with pytest.raises(br.BayesrelError, match="over 3,000 nodes"):
        read(gate("top", tag("atleast", *many[:200], min=100)), *(event(name, 0.1) for name in many[:200]))


WHOLE = document(
    gate("top", tag("atleast", "a", tag("not", "b"), tag("xor", "c", "d"), min=2)),
    event("a", tag("Weibull", 100, 2, 0, TIME)),
    event("b", tag("mul", 0.5, parameter("p"))),
    parameter("p", tag("lognormal-deviate", 0.01, 3, 0.95)),
    group("alpha-factor", "cd", 0.1, [0.9, 0.1]),
)
PIECES = re.findall(r'<[^<>]*/>|"[^"]*"', WHOLE)


@pytest.mark.filterwarnings("ignore:The alpha factors of the group")
@given(st.sampled_from(PIECES), st.sampled_from([*PIECES, "", '""', '"-1"', '"1e308"', '"1e-320"', '"nan"']))
def test_any_slip_gives_a_probability_or_our_error(old, new):
    with contextlib.suppress(br.BayesrelError):
        tree = br.read_fault_tree(io.StringIO(WHOLE.replace(old, new, 1)), draws=100, seed=1)
        assert 0 <= tree.unreliability(10).value <= 1


def test_alpha_factors_that_do_not_add_up_get_a_warning():
    with pytest.warns(br.BayesrelWarning, match="'group' add up to 0.1,"):
        tree = read(TOP, group("alpha-factor", "abc", 0.01, [0.07, 0.03]))
    assert "add up to 0.1," in tree.summary().attrs["warnings"][0]
    assert not read(TOP, group("alpha-factor", "abc", 0.01, [0.97, 0.03, 0.01])).summary().attrs["warnings"]


def test_a_file_that_may_convert_its_years_is_not_said_to_be_in_years():
    rate = parameter("r", 0.1, unit="years-1")
    assert " years is shown" in repr(one_event(tag("exponential", parameter("r"), TIME), rate))
    with pytest.warns(br.BayesrelWarning, match="Check that its own arithmetic converts"):
        tree = one_event(tag("exponential", parameter("r"), tag("div", TIME, 8760)), rate)
    assert "so 9,200 is shown" in repr(tree)  # -log(0.9) / 0.1 years, in hours


def test_the_command_refuses_another_unit_than_the_trees(tmp_path, capsys):
    law = event("a", tag("exponential", parameter("r"), TIME))
    rate = parameter("r", tag("uniform-deviate", 0.1, 0.2), unit="years-1")
    (tmp_path / "tree.xml").write_text(document(gate("top", "a"), law, rate))
    (tmp_path / "tree.toml").write_text('tree = "tree.xml"\ndraws = 300')
    for file, unit, code in [("tree.xml", "hours", 2), ("tree.toml", "Year", 0)]:
        with pytest.raises(SystemExit) as stopped:
            main(["system", str(tmp_path / file), "--at", "2", "--unit", unit])
        assert stopped.value.code == code
    printed = capsys.readouterr()
    assert "counts time in years" in printed.err
    assert "drawn 300 times" in printed.out
