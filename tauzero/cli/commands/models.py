import tauzero
from tauzero.cli import options
from tauzero.cli.output import emit


def command(as_json: options.Json = False) -> None:
    """List the bundled models."""
    emit(tauzero.models(), as_json)
