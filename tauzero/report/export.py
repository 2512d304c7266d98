"""Any result in any format: LaTeX, HTML, JSON, CSV and images, chosen by a file's ending."""

from __future__ import annotations

import csv
import io
import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from tauzero import plots
from tauzero.core.errors import InputError
from tauzero.core.files import spare_input, write_together
from tauzero.document.blocks import Cell, Display, Formula, Table, cell_text
from tauzero.document.latex import blocks_latex, document, escape
from tauzero.document.latex import fragment as as_fragment
from tauzero.document.pdf import typeset
from tauzero.document.result import ModelFile, Result
from tauzero.symbolic.model import Model

_FOR_ALL = ("tex", "html", "json")


def latex(result: Result | Model, *, fragment: bool = False) -> str:
    """`result` as a LaTeX document, or with `fragment` as a body to `\\input`."""
    if isinstance(result, Model):
        title, body = result.title or result.name, _model_latex(result)
    elif (derivation := _derivation_of(result)) is not None:
        from tauzero.derivation import derivation_latex

        text = derivation_latex(derivation, fragment=fragment)
        return as_fragment(text) if fragment else text
    else:
        title, body = _title(result), blocks_latex(result.summary())
    return as_fragment(body) if fragment else document(escape(title), body)


def _model_latex(model: Model) -> str:
    display = Display([Formula(*line) for line in model.latex_lines()])
    lines = " \\\\\n".join(f"{left} &{right}" for left, right in display.lines())
    return f"\\begin{{align*}}\n{lines}\n\\end{{align*}}\n"


def html(result: Result) -> str:
    """`result` as one self-contained page that works offline."""
    from tauzero.report.figures import figures
    from tauzero.report.page import page

    return page(result, _title(result), _derivation_of(result), figures(result))


def _folder(result: Result, *, fragment: bool = False) -> dict[str, str | bytes]:
    """The files that `analyze --out` and `verify --out` put in a folder, by name."""
    from tauzero.report.figures import figures
    from tauzero.report.page import page

    illustrations = figures(result)
    return {
        "result.json": json_text(result),
        f"{result.folder_stem}.tex": latex(result, fragment=fragment),
        "report.html": page(result, _title(result), _derivation_of(result), illustrations),
        **_included_files(result),
        **{f"{shown.name}.png": plots.image(shown.figure, "png") for shown in illustrations},
    }


def json_text(result: Result) -> str:
    return json.dumps(result.to_dict(), indent=2, allow_nan=False) + "\n"


def save(result: Result, path: str | os.PathLike[str], *, pdf: bool = False, **options: Any) -> list[Path]:
    """Write `result` in the format that the ending of `path` names, and return the files written.

    The endings are .json, .tex, .html, .csv, .png, .svg and .pdf. For `analyze` and `verify`, any other path
    is a folder that gets every format. With `pdf`, the LaTeX is then compiled too. `options` go to `plot` or
    `latex`. Either all files are written or none is, and the model's own file is never replaced.
    """
    name = _model_name(result)
    check_destination(type(result), path, name)
    target = Path(path)
    ending = target.suffix.lower().lstrip(".")
    if not _is_file(type(result), target):
        contents = {target / file: content for file, content in _folder(result, **options).items()}
        target /= f"{result.folder_stem}.tex"
    else:
        contents = {target: _content(result, ending, options)}
        if ending == "tex":
            contents |= {target.with_name(file): content for file, content in _included_files(result).items()}
    if pdf and target.suffix.lower() != ".pdf":
        contents[target.with_suffix(".pdf")] = _content(result, "pdf", {})
    if name is not None:
        spare_input(name, contents)
    return write_together(contents)


def check_destination(kind: type[Result], path: str | os.PathLike[str], model: str | None = None) -> None:
    """Refuse, before any work is done, a path that this kind of result for `model` cannot be saved to."""
    if model is not None:
        spare_input(model, [path])
    target = Path(path)
    is_file = _is_file(kind, target)
    if not is_file and not kind.folder_stem:
        raise InputError(
            f"cannot write {path}: give a file that ends in {', '.join(f'.{e}' for e in endings(kind))}."
        )
    folder = next(
        parent for parent in (target, *target.absolute().parents)[is_file:] if os.path.exists(parent)
    )
    if not folder.is_dir():
        raise InputError(f"cannot write {path}: {folder} is a file, not a folder.")
    if not os.access(folder, os.W_OK):
        raise InputError(f"cannot write {path}: the folder {folder} is not writable.")


def _included_files(result: Result) -> Mapping[str, bytes]:
    """The figures that the LaTeX of `result` includes."""
    derivation = _derivation_of(result)
    if derivation is None:
        return {}
    from tauzero.derivation import derivation_files

    return derivation_files(derivation)


def endings(kind: type[Result]) -> list[str]:
    """The endings of the files that this kind of result can be saved to."""
    own = ["dde", "txt"] * issubclass(kind, ModelFile) + ["csv"] * (kind.table is not Result.table)
    return [*own, *(plots.FORMATS if plots.has_plot(kind) else ["pdf"]), *_FOR_ALL]


def _is_file(kind: type[Result], target: Path) -> bool:
    ending = target.suffix.lower().lstrip(".")
    return bool(ending) and (ending in _FOR_ALL or ending in endings(kind)) and not os.path.isdir(target)


def _content(result: Result, ending: str, options: Mapping[str, Any]) -> str | bytes:
    if ending == "pdf" and (result.folder_stem or not plots.has_plot(type(result))):
        return typeset(latex(result), _included_files(result))[0]
    if ending in plots.FORMATS:
        return plots.image(plots.plot(result, **options), ending)
    if ending == "tex":
        return latex(result, **options)
    if ending == "csv":
        return _csv(result.table())
    if isinstance(result, ModelFile) and ending not in _FOR_ALL:
        return result.text
    return html(result) if ending == "html" else json_text(result)


def _derivation_of(result: Result) -> Any:
    if not isinstance(result, Result):
        raise InputError(f"expected a result or a model, not {type(result).__name__}.")
    return getattr(result, "derivation", None)


def _model_name(result: Result) -> str | None:
    if not isinstance(result, Result):
        raise InputError(f"expected a result, not {type(result).__name__}.")
    model = getattr(result, "model", None)
    name = model.name if isinstance(model, Model) else model
    return name if isinstance(name, str) else None


def _title(result: Result) -> str:
    name = _model_name(result)
    return result.topic if name is None else f"{result.title} of {os.path.basename(name)}"


def _csv(table: Table | None) -> str:
    if table is None:
        raise InputError("this result has no table to write as CSV. Use .json.")
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(map(_csv_cell, table.columns))
    writer.writerows([cell if type(cell) is float else _csv_cell(cell) for cell in row] for row in table.rows)
    return stream.getvalue()


def _csv_cell(cell: Cell) -> str:
    if isinstance(cell, float):
        return repr(float(cell))
    text = "" if cell is None else cell_text(cell)
    try:
        float(text)
    except ValueError:  # a spreadsheet would run text that starts like a formula
        return "'" * text.lstrip().startswith(("=", "+", "-", "@")) + text
    return text
