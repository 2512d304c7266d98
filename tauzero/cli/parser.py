"""The commands, put together for Typer."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

import tauzero
from tauzero.cli.commands import (
    analyze,
    chart,
    check,
    convert,
    delays,
    derive,
    lyapunov,
    models,
    new,
    orbits,
    roots,
    simulate,
    sweep,
    threshold,
    verify,
)
from tauzero.cli.ending import explained
from tauzero.cli.progress import shown_progress
from tauzero.core.errors import InputError

_COMMANDS = (
    analyze, roots, delays, derive, simulate, lyapunov, threshold, verify, chart, orbits, sweep, check,
    convert, models, new,
)  # fmt: skip
"""In the order of `--help`."""


def _version(wanted: bool) -> None:
    if wanted:
        print(f"tauzero {tauzero.__version__}")
        raise typer.Exit


def _options(
    version: Annotated[bool, typer.Option("--version", callback=_version, help="Print the version.")] = False,
) -> None:
    """Stability analysis of delay differential equations. Start with: tauzero analyze zhang2008"""


def parser() -> typer.Typer:
    app = typer.Typer(
        callback=_options,
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    for module in _COMMANDS:
        name = module.__name__.rpartition(".")[2]
        app.command(name)(_supervised(name, module.command))
    return app


def _supervised(name: str, command: Callable[..., None]) -> Callable[..., None]:
    """Failures are explained in here, since Typer keeps silent about some and gives others the status 1."""
    parameters = inspect.signature(command).parameters.values()
    required = [parameter.name for parameter in parameters if parameter.default is parameter.empty]

    @functools.wraps(command)
    def supervised(**given: Any) -> None:
        with explained(), shown_progress():
            for key in required:
                if given[key] is None:  # Typer 0.16 lets it pass with Click 8.3 or later
                    missing = f"argument '{key.upper()}'" if key in ("model", "name") else f"option '--{key}'"
                    raise InputError(f"Missing {missing}. Try 'tauzero {name} --help'.")
            command(**given)

    return supervised
