"""The examples of the README and docs/, the notebooks, and the package as it installs."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from matplotlib import pyplot

from bayesrel.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("models/*/README.md"))]


@pytest.mark.filterwarnings("ignore:No unit has failed")  # a qualification test is meant to have no failure
@pytest.mark.parametrize("page", PAGES, ids=lambda page: f"{page.parent.name}/{page.name}")
def test_examples_run_and_links_lead_somewhere(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, names = page.read_text("utf-8"), {}
    for link in re.findall(r"\]\(([^)#:]+)[)#]", text):
        assert (page.parent / link).exists(), link
    for language, code in re.findall(r"```(\w+)\n(.*?)```", text, re.DOTALL):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
        elif language in ("toml", "xml"):
            Path(code.split()[1]).write_text(code, "utf-8")  # its first line is a comment with its name
        for line in re.findall(r"^bayesrel (.*)", code.replace("\\\n", ""), re.MULTILINE) * (language == "sh"):
            with pytest.raises(SystemExit) as stopped:
                main(shlex.split(line, comments=True))
            assert stopped.value.code == 0, line
    pyplot.close("all")


@pytest.mark.slow
@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.stem)
def test_notebooks_are_stored_executed_and_run(path, monkeypatch):
    import nbformat
    from nbclient import NotebookClient

    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    notebook = nbformat.read(path, as_version=4)
    assert all(cell.execution_count for cell in notebook.cells if cell.cell_type == "code")
    NotebookClient(notebook, timeout=900, resources={"metadata": {"path": path.parent}}).execute()


@pytest.mark.slow
def test_a_wheel_from_git_runs_elsewhere_with_no_compiler(tmp_path):
    pip = [sys.executable, "-m", "pip", "-q"]
    subprocess.run([*pip, "wheel", "--no-deps", "-w", tmp_path, f"git+{ROOT.as_uri()}"], check=True)
    subprocess.run(
        [*pip, "install", "--no-deps", "--target", site := tmp_path / "site", *tmp_path.glob("*.whl")], check=True
    )
    assert (site / "bayesrel" / "py.typed").exists()
    assert not (site / "models").exists()
    environment = os.environ | {"PYTHONPATH": str(site), "PATH": "", "PYTENSOR_FLAGS": f"base_compiledir={tmp_path}"}
    for arguments in (
        ["-c", "import bayesrel, sys; sys.exit(not bayesrel.__file__.startswith(sys.argv[1]))", site],
        ["-m", "bayesrel", "system", "example:plant", "--report", "plant.html"],
        *(["-m", "bayesrel", "fit", "example:generator_fans", "--sampler", sampler] for sampler in ("nuts", "gibbs")),
    ):
        subprocess.run([sys.executable, *arguments], check=True, cwd=tmp_path, env=environment)
