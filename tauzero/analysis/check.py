"""`check`: the model as it was understood."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from tauzero import language
from tauzero.document.blocks import Block, Paragraph, Verbatim
from tauzero.document.result import ModelFile, json_number
from tauzero.symbolic.model import Model
from tauzero.symbolic.model.stages import stages_of
from tauzero.symbolic.typesetting.notation import to_text


@dataclass(frozen=True, repr=False)
class Understanding(ModelFile):
    """`text` is a `.dde` file that reads back as the same model."""

    topic = "check"
    model: Model

    @property
    def text(self) -> str:
        notes = (*self._notes(), *language.stage_warnings(self.model))
        return "".join(f"{line}\n" for line in (repr(self.model), *(f"# {note}" for note in notes)))

    def data(self) -> dict[str, Any]:
        model, system = self.model, self.model.system
        return {
            "model": model.name,
            "text": repr(model),
            "states": list(model.states),
            "equations": dict(zip(model.states, map(to_text, system.rates), strict=True)),
            "parameters": {name: json_number(value) for name, value in model.parameters.items()},
            "delays": list(map(to_text, system.lags)),
            "autonomous": model.is_autonomous,
            "warnings": [*language.remarks(model), *language.stage_warnings(model)],
        }

    def summary(self) -> list[Block]:
        return [
            Verbatim(repr(self.model)),
            *(Paragraph(note, tone="note") for note in self._notes()),
            *(Paragraph(warning, tone="warning") for warning in language.stage_warnings(self.model)),
        ]

    def _notes(self) -> list[str]:
        system = self.model.system
        pastless = [state.name for state in system.states if state not in system.history]
        facts = {
            "States": self.model.states,
            "Discrete delays": list(map(to_text, system.lags)),
            "Distributed delays": [f"from {to_text(m.lower)} to {to_text(m.upper)}" for m in system.memories],
            "Stages of fixed length": [stage.state.name for stage in stages_of(self.model)],
            "Pulse periods": [to_text(pulse.period) for pulse in system.pulses],
            "Without a value (needed for numbers)": self.model.valueless,
            "Without a history (needed to simulate)": pastless,
        }
        notes = [f"{label}: {', '.join(names)}." for label, names in facts.items() if names]
        return notes + ["Coefficients vary in time."] * system.varies_in_time


def check(model: Model) -> Understanding:
    if not model.valueless:
        model.require_values()
    return Understanding(model)
