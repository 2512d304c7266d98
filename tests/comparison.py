"""Compares two models by everything that they mean."""


def meaning(model):
    system = model.system
    return {
        "states": system.states,
        "rates": system.rates,
        "parameters": dict(model.parameters),
        "pulses": system.pulses,
        "history": dict(system.history),
        "initial": dict(system.initial),
        "infected": system.infected,
        "new_infections": system.new_infections,
        "nonnegative": system.nonnegative,
        "equilibria": dict(system.named_equilibria),
        "characteristic": system.characteristic,
        "ranges": dict(system.ranges),
        "claims": system.claims,
    }
