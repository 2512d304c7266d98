"""What users can rely on, read off whichever tauzero is imported.

`released.json` is what this script printed for the release 0.1.0 (commit c17ee01). To freeze another release,
run it with that checkout on PYTHONPATH, and keep both files.
"""

import contextlib
import functools
import inspect
import io
import json
import pkgutil
import sys
import tempfile
import warnings
from pathlib import Path

import typer

import tauzero
from tauzero.cli import application, main

NAMES = {
    "tauzero": "Model.with_parameters Model.with_history Result.to_dict Result.summary",
    "tauzero.symbolic.equilibria": "find_equilibria follow polish symbolic_equilibria",
    "tauzero.symbolic.reproduction": "reproduction_number",
    "tauzero.symbolic.model": "System System.cached",
    "tauzero.symbolic.atoms": "Lag Memory",
    "tauzero.characteristic.spectrum": "find_roots count_unstable rightmost certify_roots",
    "tauzero.characteristic.crossings": "find_crossings",
    "tauzero.bifurcation.threshold": "basic_reproduction_number growth_rate",
    "tauzero.simulation": "Run Run.advance",
    "tauzero.theorems.claim": "Paper Theorem Formula Number Unchecked",
}
MODELS = {
    "sir.dde": """# A delayed SI model
S' = r*S*(1 - S/K) - incidence
I' = incidence - g*I
incidence = beta*S*f(I(t - tau))
f(x) = x/(1 + c*x)
r = 0.5, K = 10, beta = 0.2, g = 0.5, c = 0, tau = 1
infected: I
new_infections: incidence
history: S = 5, I = 1 - t/2
claim low: if R0 < 1 then stable(disease_free)
claim wrong: stable(disease_free)
""",
    "gain.dde": """x' = -a*x(t - tau)*(1 + x)
a = 1, tau = 1
equilibrium origin: x = 0
nonnegative: x
history: x = 0.1
initial: x = 0.3
range: a in [0.1, 5], tau in [0, 10]
claim small: if a*tau < 1 then stable(origin)
""",
    "pulsed.dde": """dS/dt = mu*(1 - S) - b(t)*S*I(t - 1/2)
I'(t) = b(t)*S*I(t - 1/2) - 2*I
b(t) = beta*(1 + 0.3*cos(2*pi*t))
every T: S = (1 - p)*S
mu = 0.2, beta = 6, T = 1, p = 0.1
infected: I
history: S = 1 - I, I = 0.01
""",
    "memory.dde": """x' = -integral(a^2*s*exp(-a*s)/Gamma(2)*x(t - s), s, 0, infinity) + y
y' = -integral(y(u), u, t - h, t) - N(t - 2*h)/9
N = x + y
a = 3, h = 0.5
history: x = 1, y = cos(t)
""",
    "pasted.dde": """\ufeffṠ = r(1 − S/K)S − β·S×I²(t − τ) e^(-μ₁ τ),\r
I′ = 1.5×10⁻³ S + .5 I\r
   − 2I;\r
r = 1, K = 1e1, β = 1/4, τ = 1, μ₁ = 0.1\r
history: S = 2, I = 1\r
""",
    "functions.dde": """x' = ifelse(x(t - 1) > 2, -1, tanh(x)) + min(x, 1)*heaviside(t - 1) - abs(y)**2
y' = -sqrt(1 + x^2)/5 + ln(2)*log10(100) - max(y, 0)*sign(x) + atan(lambda)/factorial(3)
lambda = e/pi
history: x = 1, y = 0.5
""",
    "feedback.ode": """# Delayed negative feedback
par tau=1, b=4.8
!half=b/2
f(x)=1/(1+exp(-x))
dx/dt=-x+f(half-B*delay(x,tau))+if(x>0.9)then(1)else(0)
aux level=heav(x)
x(0)=0.4
init x=1
@ delay=20, total=100
done
""",
    "typed.dde": "characteristic: lambda + a + b*exp(-lambda*tau)\na = 1, b = 2, tau = 1\n",
}
KEYED_BY_SYMBOL = ("definitions", "values")  # their keys are the letters that a derivation chooses
RUNS = (
    "analyze sir.dde --max 3",
    "analyze pulsed.dde",
    "roots sir.dde --digits 20",
    "delays gain.dde --max 2",
    "delays typed.dde",
    "derive sir.dde --max 3",
    "simulate sir.dde --at 1,2",
    "lyapunov gain.dde --until 50",
    "threshold sir.dde --solve beta",
    "threshold pulsed.dde",
    "verify sir.dde --samples 0",
    "verify gain.dde --samples 5 --jobs 1",
    "chart gain.dde --x tau=1:2:4 --y a=0.5:2:4",
    "orbits gain.dde --at 1.6",
    "sweep gain.dde --vary tau=1:2:2 --until 40 --jobs 1",
    "check sir.dde",
    "convert feedback.ode",
    "models",
    "new fresh",
)


def arguments(name):
    """Each argument's name, after * if it has no position and before = if it is optional."""
    thing = pkgutil.resolve_name(name)
    if not callable(thing) or (isinstance(thing, type) and issubclass(thing, Exception)):
        return []
    return [
        "*" * (p.kind >= p.VAR_POSITIONAL) + p.name + "=" * (p.default is not p.empty or "VAR" in p.kind.name)
        for p in inspect.signature(thing).parameters.values()
    ]


@functools.cache
def flags():
    """The flags of each command, with the number of values that each takes."""
    return {
        name: sorted(
            f"{flag}:{0 if option.is_flag else option.nargs}"
            for option in command.params
            for flag in (*option.opts, *option.secondary_opts)
            if flag.startswith("-")
        )
        for name, command in typer.main.get_command(application()).commands.items()
    }


def meaning(name):
    """What a model file was read as: its names and values, and where it leads."""
    with warnings.catch_warnings(action="ignore"):
        model = tauzero.load(name)
    if model.states:
        numbers = [float(x) for x in tauzero.simulate(model, until=2.5, rtol=1e-10)([2.5]).ravel()]
    else:
        root = tauzero.roots(model)[0].rightmost
        numbers = [float(root.re), abs(float(root.im))]
    values = " ".join(f"{key}={value}" for key, value in sorted(model.parameters.items()))
    return {"states": " ".join(model.states), "parameters": values, "numbers": numbers}


def keys(run):
    """The path of every key in a command's JSON, with the type of its value."""
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.suppress(SystemExit):
        main([*run.split(), "--json"])
    found = {}
    for path, value in _leaves(json.loads(out.getvalue()), ""):
        parent, _, key = path.rpartition(".")
        kind = {bool: "bool", int: "number", float: "number", str: "text"}.get(type(value))
        found.setdefault(parent, set()).update({key, f"{key}:{kind}"} if kind else {key})
    return found


def _leaves(content, path):
    if isinstance(content, dict):
        for key, value in content.items():
            yield f"{path}.{key}", value
            if key not in KEYED_BY_SYMBOL:
                yield from _leaves(value, f"{path}.{key}")
    elif isinstance(content, list):
        for item in content:
            yield from _leaves(item, f"{path}[]")


def write_models():
    for name, text in MODELS.items():
        Path(name).write_bytes(text.encode())


def _frozen():
    names = [f"tauzero:{name}" for name in tauzero.__all__]
    names += [f"{module}:{name}" for module, listed in NAMES.items() for name in listed.split()]
    write_models()
    return {
        "names": {name: " ".join(arguments(name)) for name in names},
        "flags": {command: " ".join(listed) for command, listed in flags().items()},
        "models": {name: meaning(name) for name in (*MODELS, "li2011", "pei2014", "wei2008", "zhang2008")},
        "json": {
            run: {
                parent: " ".join(sorted(k for k in found if not any(o.startswith(f"{k}:") for o in found)))
                for parent, found in keys(run).items()
            }
            for run in RUNS
        },
    }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        frozen = _frozen()
    sys.stdout.write(json.dumps(frozen, indent=1) + "\n")
