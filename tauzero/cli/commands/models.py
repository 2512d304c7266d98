import tauzero
from tauzero.cli.shared import JsonOption, emit


def command(as_json: JsonOption = False) -> None:
    """List the bundled models."""
    emit(tauzero.models(), as_json)
