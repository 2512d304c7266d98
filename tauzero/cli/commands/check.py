import tauzero
from tauzero.cli import options
from tauzero.cli.output import Output


def command(model: options.Model, changes: options.Set = None, as_json: options.Json = False) -> None:
    """Print the model as it was understood."""
    output = Output("Reading the model", tauzero.Understanding, model, as_json)
    output.put(tauzero.check(model, set=options.settings(changes)))
