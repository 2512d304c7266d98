import tauzero
from tauzero.cli import options
from tauzero.cli.output import Output


def command(
    model: options.Model,
    delay: options.Delay = None,
    max_delay: options.MaxDelay = None,
    digits: options.Digits = None,
    certify: options.Certify = None,
    changes: options.Set = None,
    as_json: options.Json = False,
    out: options.Out = None,
) -> None:
    """Find tau0, every crossing and every stable interval as a delay varies."""
    output = Output("Finding crossings", tauzero.Delays, model, as_json, out)
    result = tauzero.delays(
        model,
        delay=delay,
        max_delay=max_delay,
        digits=digits,
        certify=certify,
        progress=output.progress,
        set=options.settings(changes),
    )
    output.put(result)
