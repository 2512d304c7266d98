import json
import os
import shutil
from dataclasses import dataclass

import pytest
from hypothesis import HealthCheck, settings

# The matrices are small, and the tests run in several processes.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(variable, "1")
os.environ["TAUZERO_PROGRESS"] = "0"  # it depends on the clock

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@dataclass
class Run:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def cli(capsys):
    """Runs the command line in this process: `cli("roots", "zhang2008", "--json").json`."""
    from tauzero.cli import main

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Run(stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture
def model_file(tmp_path):
    """Writes a model's text to a file and gives its path."""

    def write(text, name="model.dde"):
        path = tmp_path / name
        path.write_text(text, encoding="utf-8")
        return path

    return write


def _program(name):
    path = shutil.which(name)
    if path is None:
        if os.environ.get("TAUZERO_REQUIRE_TOOLS"):
            pytest.fail(f"{name} is not installed")
        pytest.skip(f"{name} is not installed, so this test was skipped")
    return path


@pytest.fixture(scope="session")
def pdflatex():
    """Compiles a document, asserts that no line runs off the page, and gives the PDF."""
    from tauzero.document.pdf import typeset

    _program("pdflatex")

    def compiled(tex, files=None):
        pdf, log = typeset(tex, files)
        assert [line for line in log.splitlines() if line.startswith("Overfull \\hbox")] == []
        return pdf

    return compiled


@pytest.fixture(scope="session")
def chromium():
    return _program("chromium")
