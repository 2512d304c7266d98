from tauzero.symbolic.model.values import *  # noqa: F403  # ALIAS: use tauzero.symbolic.model.values
