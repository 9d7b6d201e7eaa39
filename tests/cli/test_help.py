"""Every command's --help says what to type, and gives an example that works."""

import re
import shlex

import pytest
import typer

from bayesrel.cli import app

COMMANDS = typer.main.get_command(app).commands
each_command = pytest.mark.parametrize("name", COMMANDS)


def examples_of(name, run):
    page, _ = run(f"{name} --help")
    return [shlex.split(line) for line in re.findall(rf"^  bayesrel {name}\b(.*)", page, re.MULTILINE)]


@each_command
def test_each_parameter_says_what_to_type_and_what_it_means(name, run):
    page, _ = run(f"{name} --help")
    assert not re.search(r"<(bool|str|int|float|list)", page)
    for parameter in COMMANDS[name].params:
        assert parameter.help, f"{parameter.name} needs a help text"
        assert "repeat" not in parameter.help.lower() or not parameter.multiple, "the page adds 'May be repeated.'"
        if not getattr(parameter, "is_flag", False):
            assert re.match("[A-Z]", parameter.metavar or ""), f"{parameter.name} needs a metavar, such as COLUMN"
            assert parameter.metavar.split()[0] in page
        if parameter.param_type_name == "option":
            assert all(flag in page for flag in [*parameter.opts, *parameter.secondary_opts])


@each_command
def test_each_command_has_an_example_whose_options_exist(name, run):
    examples = examples_of(name, run)
    assert examples, "end the command's docstring with 'Examples:' and a line that starts with bayesrel"
    for arguments in examples:
        COMMANDS[name].make_context(name, arguments)


@pytest.mark.slow
@each_command
def test_the_examples_run(name, run, tmp_path):
    (tmp_path / "pumps.csv").write_text("pump,failures,hours\nA,5,9400\nB,1,1570\nC,5,6290\nD,14,12600\n")
    for arguments in examples_of(name, run):
        printed, _ = run(name, *arguments)
        assert printed


def test_flags_take_no_value_and_defaults_are_shown(run, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    page, _ = run("forecast --help")
    assert "Usage: bayesrel forecast SOURCE [OPTIONS]" in page
    assert re.search(r"--json  +Print", page)
    assert re.search(r"--horizon TIME .* Required\.", page)
    assert re.search(r"--periods NUMBER .* Default: 1\.", page)
    assert re.search(r"--where COLUMN=VALUE .* May be repeated\.", page)


def test_the_first_page_lists_every_command(run):
    page, _ = run("--help")
    assert all(re.search(rf"^  {name}  +[A-Z]", page, re.MULTILINE) for name in COMMANDS)
