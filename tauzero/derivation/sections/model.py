"""The opening section: the model as the user wrote it, and the standing assumptions."""

from __future__ import annotations

from tauzero.derivation.writer import Writer, agreeing, exact, listed, plural
from tauzero.document.blocks import Formula, Reference
from tauzero.symbolic.typesetting.notation import name_latex


def write_model(w: Writer) -> Reference:
    """The statements of the model and the standing assumptions. Returns the number of its equations."""
    model = w.model
    lines = model.source.written()

    def formulas(*kinds: str) -> list[Formula]:
        chosen = [line for line in lines if line.kind in kinds and line.name not in w.derivation.kept]
        return [Formula(line.left, f"= {' '.join(line.terms)}") for line in chosen]

    w.heading("The model")
    definitions = formulas("definition", "function")
    pulses = formulas("pulse")
    ending = "," if definitions or pulses else "."
    if model.states:
        w.paragraph(f"We consider the {plural(len(model.states), 'equation', 'system')}")
        system = w.number(formulas("equation"), ending)
    else:
        w.paragraph("We consider the characteristic equation")
        typed = [Formula(" ".join(line.terms), "= 0") for line in lines if line.kind == "characteristic"]
        system = w.number(typed, ending)
    if definitions:
        w.say("where")
        w.show(definitions, "," if pulses else ".")
    if pulses:
        multiples = listed(dict.fromkeys(w.each(pulse.period for pulse in model.system.pulses)))
        w.say(f"{'and ' * bool(definitions)}with pulses at the positive multiples $t$ of {multiples}:")
        w.number(pulses)
    _write_assumptions(w)
    return system


def _write_assumptions(w: Writer) -> None:
    assumptions, system = w.derivation.assumptions, w.model.system

    if fixed := [f"${w.tex(name)} = {exact(w, value)}$" for name, value in w.derivation.fixed.items()]:
        w.say(
            f"We treat the special case {listed(fixed)}, as given. "
            f"{plural(len(fixed), 'This value is', 'These values are')} put in first, "
            "since the formulas for general values do not cover it."
        )
    for name in w.derivation.kept:
        f = name_latex(name)
        facts = [f"${f}(0) = 0$"] * (name in w.derivation.vanishing)
        facts += [f"${f}'(x) > 0$ for $x \\ge 0$"] * (name in assumptions.increasing)
        w.say(f"The function ${f}$ is any smooth function{f' with {listed(facts)}' if facts else ''}.")
    clauses = [
        f"{agreeing(group, 'is', 'are')} {word}"
        for symbols, word in (
            (assumptions.positive, "positive"),
            (assumptions.nonnegative, "nonnegative"),
            (w.derivation.negative, "negative"),
            (assumptions.below_one, "less than 1"),
        )
        if (group := w.each(name for name in system.parameters if name in symbols))
    ]
    if clauses:
        w.say(f"Throughout, {'; '.join(clauses)}. We call such parameter values admissible.")
    elif system.dynamic_parameters:
        w.say("All real values of the parameters are admissible.")
    if "pi" in w.model.parameters:
        w.say(
            "As $\\pi$ is a parameter, the ratio of a circle's circumference to its diameter is "
            "$\\boldsymbol{\\pi}$."
        )
