import json
import signal
import sys
from types import SimpleNamespace

import pytest

from monitor.cli.main import main


@pytest.fixture
def cli(monkeypatch, capsys, tmp_path):
    """Runs the command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(signal, "signal", lambda *_: None)

    def strict(name):
        raise AssertionError(f"{name} is not JSON")

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["relmon", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        out, err = capsys.readouterr()
        return SimpleNamespace(
            code=ended.value.code,
            out=out,
            err=err,
            json=lambda: json.loads(out, parse_constant=strict),
            lines=lambda: [json.loads(line) for line in out.splitlines()],
        )

    return run
