import tauzero
from tauzero.cli.progress import stage
from tauzero.cli.shared import (
    CertifyOption,
    DelayOption,
    DigitsOption,
    JsonOption,
    MaxDelayOption,
    ModelArgument,
    OutOption,
    Output,
    SetOption,
    settings,
)


def command(
    model: ModelArgument,
    delay: DelayOption = None,
    max_delay: MaxDelayOption = None,
    digits: DigitsOption = None,
    certify: CertifyOption = None,
    changes: SetOption = None,
    as_json: JsonOption = False,
    out: OutOption = None,
) -> None:
    """Find tau0, every crossing and every stable interval as a delay varies."""
    progress = stage("Finding crossings")
    output = Output(tauzero.Delays, model, as_json, out)
    result = tauzero.delays(
        model,
        delay=delay,
        max_delay=max_delay,
        digits=digits,
        certify=certify,
        progress=progress,
        set=settings(changes),
    )
    output.put(result)
