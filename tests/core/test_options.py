"""Advice names flags at the command line, and keywords in Python."""

import ast
import pickle
import re
from pathlib import Path

import pytest

import tauzero
from tauzero.core import workers
from tauzero.core.options import as_flags, spelled

FLAG = re.compile(r"(?<![\w-])--[a-z]")
FEEDBACK = "x' = -a*x(t - tau)\na = 1, tau = 1"


@pytest.mark.parametrize(
    ("written", "read"),
    [
        ("Give a smaller --max.", "Give a smaller 'max_delay'."),
        ("Try --max 3.3e+04, or leave --max out.", "Try max_delay=3.3e+04, or leave 'max_delay' out."),
        ("Try --right-of -0.5 or a line further right.", "Try right_of=-0.5 or a line further right."),
        ("or use --set beta=1.", 'or use set={"beta": 1}.'),
        ("with --set a=1/3,b=tau.", 'with set={"a": "1/3", "b": "tau"}.'),
        ("use --delay q.", 'use delay="q".'),
        ("Leave --delay out.", "Leave 'delay' out."),
        ("--between needs --solve NAME, the", "'between' needs solve=\"NAME\", the"),
        ("with --between A B.", "with between=(A, B)."),
        ("--json or --out lists them; --no-certify", "to_dict() or 'out' lists them; certify=False"),
        ("tauzero verify m.dde --claim c --samples 0 --set a=1", None),
        ("Start some with 'dask worker here --nthreads 1'.", None),
        ("pages 3--4, a--x and --unknown", None),
    ],
)
def test_the_spelling(written, read):
    assert spelled(written) == (read or written)
    with as_flags():
        assert spelled(written) == written


def test_every_flag_in_the_engine_has_a_keyword():
    root = Path(tauzero.__file__).parent
    for path in root.rglob("*.py"):
        source = path.read_text(encoding="utf-8")
        if root / "cli" in path.parents or not FLAG.search(source):
            continue
        nodes = list(ast.walk(ast.parse(source)))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        for node in nodes:
            if isinstance(node, ast.Constant) and isinstance(node.value, str) and node not in docstrings:
                assert not FLAG.search(spelled(node.value).replace("--nthreads", "")), (path, node.value)


def test_an_error_is_read_both_ways(cli, model_file):
    path = model_file(FEEDBACK)
    assert cli("delays", path, "--max", -1).err.startswith("--max must be")
    with pytest.raises(tauzero.InputError, match=r"^'max_delay' must be") as caught:
        tauzero.delays(path, max_delay=-1)
    assert pickle.loads(pickle.dumps(caught.value)).message == str(caught.value)


def test_warnings_and_summaries_are_read_both_ways(cli, model_file):
    path = model_file(FEEDBACK)
    assert "--json lists" in cli("delays", path, "--max", 300, "--no-certify").out
    assert "to_dict() lists" in repr(tauzero.delays(path, max_delay=300, certify=False))
    path = model_file("x' = -x - tau/4*x(t - tau)\ntau = 1")
    short = tauzero.delays(path, max_delay=1)
    assert "--max" in cli("delays", path, "--max", 1).out
    assert "max_delay" in repr(short)
    for text in (repr(short), str(short[0].warnings), str(short.to_dict()), short._repr_markdown_()):
        assert not FLAG.search(text)


def test_a_worker_spells_as_its_caller_does():
    for flags, read in ((True, "--max"), (False, "'max_delay'")):
        assert workers._task(lambda text, _: spelled(text), pickle.dumps("--max"), flags, 0, None) == (
            0,
            read,
        )
