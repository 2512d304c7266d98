import tauzero
from tauzero.cli.progress import stage
from tauzero.cli.shared import JsonOption, ModelArgument, Output, SetOption, settings


def command(model: ModelArgument, changes: SetOption = None, as_json: JsonOption = False) -> None:
    """Print the model as it was understood."""
    stage("Reading the model")
    output = Output(tauzero.Understanding, model, as_json)
    output.put(tauzero.check(model, set=settings(changes)))
