"""A short run on generated models. `python -m tests.awkward` makes a long one."""

import subprocess
import sys
from pathlib import Path

import pytest

from tests.awkward.checks import Report, examine
from tests.awkward.generate import TURNS, generate

# Cheap ones, among which are all the kinds of answer that are easily got wrong.
SEEDS = (1, 2, 3, 8, 12, 14, 15, 22, 23, 59, 67, 71, 73, 75, 86, 96, 101, 108, 110, 123)


def test_every_family_is_run():
    assert {generate(seed).family for seed in SEEDS} == {family.__name__ for family in TURNS}


@pytest.mark.parametrize("seed", SEEDS)
def test_no_answer_contradicts_the_oracles(seed):
    total = Report()
    for report in examine(seed):
        if isinstance(report, Report):
            total.add(report)
    assert not total.findings, "\n".join(map(str, total.findings))
    assert total.counts["runs", "verify"] and not total.counts["refusals", "verify"]


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="the runner forks")
def test_the_runner_goes_on_after_a_model_that_runs_out_of_time():
    command = [sys.executable, "-m", "tests.awkward", "--models", "3", "--limit", "0.001"]
    run = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True, check=True)
    assert run.stdout.count("ran out of time") == 3
    assert "stuck: 3" in run.stdout
