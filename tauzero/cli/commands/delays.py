from typing import Any

from tauzero.cli.shared import (
    CertifyOption,
    DelayOption,
    DigitsOption,
    JsonOption,
    MaxDelayOption,
    ModelArgument,
    OutOption,
    SetOption,
    run,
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
    options: dict[str, Any] = {"delay": delay, "max_delay": max_delay, "digits": digits, "certify": certify}
    run("delays", model, changes, as_json, out, doing="Finding crossings", **options)
