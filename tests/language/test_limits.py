"""Input at each stated limit is read, and input past it is refused. benchmarks/ times the refusals."""

import pytest

from tauzero import InputError
from tauzero.language import load, parse


def states(count):
    return "\n".join(f"x{k}' = -x{k} + x{(k + 1) % count}(t - 1)" for k in range(count))


def nested(depth):
    return "x' = " + "1 + 2*sin(" * depth + "x" + ")" * depth


def doubling(count, step="d{0} + d{0}"):
    return f"x' = d{count}\nd0 = x\n" + "\n".join(f"d{k + 1} = {step.format(k)}" for k in range(count))


@pytest.mark.parametrize(
    "text", [states(200), nested(100), doubling(10), "x' = x^1000", "x' = 2^0.12345678*x"], ids=len
)
def test_within_the_limits(text):
    model = parse(text)
    model.require_values()
    assert parse(repr(model)).states == model.states


@pytest.mark.parametrize(
    "text",
    [
        states(201),
        nested(101),
        "x' = " + "-" * 5000 + "x",
        "x' = " + "x^" * 5000 + "x",
        "x' = 9^9^9^9",
        "x' = x^1001",
        "x' = (x^1000)^1000",
        "x' = ((9^999)^999)^999",
        "x' = 1e999999999",
        "x' = " + "9" * 5000,
        "x' = " + "*".join(["9^999"] * 50),
        "x' = exp(exp(exp(100)))",
        "x' = exp(10^9*log(9))",
        "x' = factorial(10^9)",
        "x' = x*a^a^a^a\na = 9",
        doubling(40),
        doubling(40, "d{0}*sin(d{0})"),
        doubling(2000, "sin(d{0})"),
        "x' = f40(x)\nf0(u) = u*u\n" + "\n".join(f"f{k + 1}(u) = f{k}(f{k}(u))" for k in range(40)),
        "x' = -x\n#" + " " * 1_100_000,
    ],
    ids=lambda text: text[:24],
)
def test_past_a_limit(text):
    with pytest.raises(InputError, match="the limit is"):
        parse(text)


def test_a_large_file_is_refused_by_its_size(tmp_path):
    path = tmp_path / "large.dde"
    with path.open("wb") as stream:
        stream.truncate(50_000_000)
    with pytest.raises(InputError, match="1 MB"):
        load(path)
