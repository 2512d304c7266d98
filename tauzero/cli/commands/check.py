from tauzero.cli.shared import JsonOption, ModelArgument, SetOption, run


def command(model: ModelArgument, changes: SetOption = None, as_json: JsonOption = False) -> None:
    """Print the model as it was understood."""
    run("check", model, changes, as_json, doing="Reading the model")
