"""The examples in the manual run, and print what the manual shows.

A `dde` or `ode` block must be a valid model; one whose first line is `# NAME.dde` is saved under that name
for the page's later blocks. A `console` block holds commands, each followed by lines that its output must
contain. A `pycon` block is a doctest.
"""

import doctest
import re
import shlex
from pathlib import Path

import pytest

import tauzero

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
SLOW_PAGES = ("papers.md", "commands.md")
NAMES = "\nI' = 0\nbeta = 1, mu1 = 1, r = 1, K = 1, tau = 1"


def table_rows(header):
    text = (ROOT / "docs" / "language.md").read_text(encoding="utf-8")
    table = text[text.index(header) :].split("\n\n")[0]
    return re.findall(r"^\| `(.*)` \| `(.*)` \|$", table, re.MULTILINE)


def squeezed(text):
    return " ".join(text.split())


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, marks=[pytest.mark.slow] * (page.name in SLOW_PAGES), id=page.name)
        for page in PAGES
    ],
)
def test_examples_and_links(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = page.read_text(encoding="utf-8")
    names = {}
    for kind, block in re.findall(r"^```(\w+)\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
        if kind in ("dde", "ode"):
            tauzero.parse(block, f"example.{kind}").require_values()
            if named := re.match(rf"# (\S+\.{kind})\n", block):
                Path(named[1]).write_text(block, encoding="utf-8")
        elif kind == "console":
            for command, shown in re.findall(r"^\$ tauzero (.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE):
                run = cli(*shlex.split(command))
                assert run.status == 0, run.err
                for line in shown.splitlines():
                    assert line.strip() == "..." or squeezed(line) in squeezed(run.out + run.err)
        elif kind == "pycon":
            test = doctest.DocTestParser().get_doctest(block, names, page.name, None, 0)
            runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
            report = []
            assert runner.run(test, out=report.append, clear_globs=False).failed == 0, "".join(report)
            names = test.globs
    for target in re.findall(r"\]\((?!https?:|#)([^)#\s]+\.\w+|[\w/]+/)(?:#[^)]*)?\)", text):
        assert (page.parent / target).exists(), target


@pytest.mark.parametrize(("written", "meant"), table_rows("| Written | Read as |"))
def test_the_notation_table(written, meant):
    first, second = (tauzero.parse(f"S' = {text}{NAMES}").system.rates for text in (written, meant))
    assert first == second


@pytest.mark.parametrize(("written", "offer"), table_rows("| Refused | The message offers |"))
def test_the_table_of_refusals(written, offer):
    with pytest.raises(tauzero.InputError) as caught:
        tauzero.parse(f"S' = {written}{NAMES}")
    assert offer in caught.value.message
