"""FLINT has one precision for the whole process."""

import threading

from flint import ctx

import tauzero
from tauzero.numerics.precision import precision
from tauzero.symbolic.model import values


def test_work_on_equilibria_does_not_change_the_precision_of_another_thread():
    model = tauzero.parse("x' = 1 - x")
    entered, done = threading.Event(), threading.Event()

    def work():
        with values.precision(model):
            entered.set()
            done.wait()

    thread = threading.Thread(target=work)
    with precision(1000):
        thread.start()
        entered.wait(0.2)
        bits = ctx.prec
        done.set()
    thread.join()
    assert bits == 1000
    assert entered.is_set()
