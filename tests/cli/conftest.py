import json

import pytest

from bayesrel.cli import main


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(line, *more, code=0):
        with pytest.raises(SystemExit) as stopped:
            main([*line.split(), *more])
        out, err = capsys.readouterr()
        assert stopped.value.code == code, err
        return (json.loads(out, parse_constant=pytest.fail) if "--json" in line else out), err

    return call
