"""The examples in the manual run, and print what the manual shows.

A `dde` or `ode` block must be a valid model; one whose first line is `# NAME.dde` is saved under that name
for the page's later blocks. A `console` block holds commands, each followed by lines that its output must
contain, in which `...` stands for any text. A `pycon` block is a doctest.
"""

import doctest
import re
import shlex
from pathlib import Path

import pytest
import typer

import tauzero
from tauzero.cli import application
from tauzero.theorems import papers

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
SLOW_PAGES = ("papers.md", "commands.md")
NAMES = "\nI' = 0\nbeta = 1, mu1 = 1, r = 1, K = 1, tau = 1"
WIDTH = 110
KEYED_BY_NAME = ("parameters", "definitions", "values", "where")  # their keys are names in the model


def manual(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def table_rows(header):
    text = manual("language.md")
    table = text[text.index(header) :].split("\n\n")[0]
    return re.findall(r"^\| `(.*)` \| `(.*)` \|$", table, re.MULTILINE)


def squeezed(text):
    return " ".join(text.split())


def commands_in(block):
    """The arguments of each command in a `console` block, and the lines shown below it."""
    found = re.findall(r"^\$ tauzero (.*)\n((?:(?!\$ ).*\n)*)", block.replace("\\\n", ""), re.MULTILINE)
    return [(shlex.split(command), shown.splitlines()) for command, shown in found]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def section(text, title):
    return next(part for part in text.split("\n## ") if title in re.findall(r"\w+", part.splitlines()[0]))


def json_keys(content):
    if isinstance(content, list):
        return set().union(*map(json_keys, content))
    if isinstance(content, dict):
        return set(content).union(*(json_keys(v) for k, v in content.items() if k not in KEYED_BY_NAME))
    return set()


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, marks=[pytest.mark.slow] * (page.name in SLOW_PAGES), id=page.name)
        for page in PAGES
    ],
)
def test_examples(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = page.read_text(encoding="utf-8")
    names = {}
    for kind, block in re.findall(r"^```(\w+)\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
        if kind in ("dde", "ode"):
            tauzero.parse(block, f"example.{kind}").require_values()
            if named := re.match(rf"# (\S+\.{kind})\n", block):
                Path(named[1]).write_text(block, encoding="utf-8")
        elif kind == "console":
            for arguments, shown in commands_in(block):
                run = cli(*arguments)
                assert run.status == 0, run.err
                for line in shown:
                    pattern = ".*".join(map(re.escape, squeezed(line).split("...")))
                    assert re.search(pattern, squeezed(run.out + run.err)), f"{line}\nis not in\n{run.out}"
        elif kind == "pycon":
            test = doctest.DocTestParser().get_doctest(block, names, page.name, None, 0)
            runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
            report = []
            assert runner.run(test, out=report.append, clear_globs=False).failed == 0, "".join(report)
            names = test.globs


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_width(page):
    text = page.read_text(encoding="utf-8")
    for path, anchor in re.findall(r"\]\(([\w./-]+\.\w+|[\w/]+/|(?=#))(?:#([^)]*))?\)", text):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"
    assert [line for line in text.splitlines() if len(line) > WIDTH and not line.startswith("|")] == []


@pytest.mark.parametrize("name", tauzero.COMMANDS)
def test_every_option_is_described(name):
    text = section(manual("commands.md"), "share") + section(manual("commands.md"), name)
    command = typer.main.get_command(application()).commands[name]
    options = {option for parameter in command.params for option in parameter.opts if option[0] == "-"}
    assert options <= set(re.findall(r"--[\w-]+", text))


@pytest.mark.slow
@pytest.mark.parametrize("name", tauzero.COMMANDS)
def test_every_json_key_is_described(name, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = manual("commands.md")
    arguments = next(
        arguments
        for block in re.findall(
            r"^```console\n(.*?)^```", text + manual("papers.md"), re.MULTILINE | re.DOTALL
        )
        for arguments, _ in commands_in(block)
        if arguments[0] == name and arguments[1] in papers.names()
    )
    model = tauzero.load(arguments[1])
    described = set(re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]+)`", text))))
    content = cli(*arguments, "--json").json
    assert {"schema", "model", "warnings"} <= set(content)
    assert json_keys(content) - described - {*model.states, *model.parameters} == set()


@pytest.mark.parametrize("name", papers.names())
def test_faults_of_our_copy_are_listed_apart(name):
    claims = {claim.id: claim for claim in papers.paper(name).claims}
    listed = {}
    for header, rows in re.findall(
        r"^\| (False|Differs).*\n((?:\|.*\n)+)", section(manual("papers.md"), name), re.MULTILINE
    ):
        for row in rows.splitlines():
            listed |= dict.fromkeys(re.findall(r"`(.*?)`", row.split("|")[1]), header == "Differs")
    assert listed == {label: bool(claims[label].copy) for label in listed}
    assert {label for label, claim in claims.items() if claim.copy} <= set(listed)


@pytest.mark.parametrize(("written", "meant"), table_rows("| Written | Read as |"))
def test_the_notation_table(written, meant):
    first, second = (tauzero.parse(f"S' = {text}{NAMES}").system.rates for text in (written, meant))
    assert first == second


@pytest.mark.parametrize(("written", "offer"), table_rows("| Refused | The message offers |"))
def test_the_table_of_refusals(written, offer):
    with pytest.raises(tauzero.InputError) as caught:
        tauzero.parse(f"S' = {written}{NAMES}")
    assert offer in caught.value.message
