"""Ways to read the past, each with its Laplace transform in closed form."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import wofz


@dataclass(frozen=True)
class Kernel:
    text: str
    """How the file writes the past of the state `{x}`."""
    transform: Callable
    """Of an array of z with Re z >= 0, and the parameters as floats."""
    reach: str
    """A time that bounds how fast the transform turns along the axis."""
    needs: str = "1"
    """Positive wherever the kernel is defined."""
    mass: str = "1"
    delay: str | None = None
    """The parameter, where this is a discrete delay by just that."""
    is_closed: bool = True
    """Whether tauzero has its transform in closed form, and so a certificate."""

    @property
    def is_exact(self):
        """A Gaussian's mass differs from 1 by less than the oracles can see."""
        return self.mass == "1"


def _mean(z):
    """(1 - exp(-z))/z"""
    return np.where(z == 0, 1, -np.expm1(-z) / np.where(z == 0, 1, z))


def _gaussian(z, p):
    # The whole line less the part at s < 0, whose Faddeeva function stays bounded for Re z <= tau/w^2.
    tau, w = p["tau"], p["w"]
    cut = np.exp(-((tau / w) ** 2) / 2) * wofz(1j * (tau / w - z * w) / np.sqrt(2)) / 2
    return np.exp(-z * tau + (z * w) ** 2 / 2) - cut


DISCRETE = Kernel("{x}(t - tau)", lambda z, p: np.exp(-z * p["tau"]), "tau", delay="tau")
SECOND = Kernel("{x}(t - sigma)", lambda z, p: np.exp(-z * p["sigma"]), "sigma", delay="sigma")
DOUBLE = Kernel("{x}(t - 2*tau)", lambda z, p: np.exp(-2 * z * p["tau"]), "2*tau")
WINDOW = Kernel(
    "integral({x}(t - s)/w, s, tau, tau + w)",
    lambda z, p: np.exp(-z * p["tau"]) * _mean(z * p["w"]),
    "tau + w",
    needs="w",
)
# A window that only its density knows of, so that a quadrature can step over it.
BOX = Kernel(
    "integral(ifelse(s > tau and s < tau + w, 1/w, 0)*{x}(t - s), s, 0, 2*tau + 2*w)",
    WINDOW.transform,
    "tau + w",
    needs="w",
    is_closed=False,
)
GAMMA = Kernel(
    "integral(rho^n*s^(n - 1)*exp(-rho*s)/Gamma(n)*{x}(t - s), s, 0, infinity)",
    lambda z, p: (1 + z / p["rho"]) ** -p["n"],
    "n/rho",
    needs="min(n, rho)",
)
GAUSSIAN = Kernel(
    "integral(exp(-(s - tau)^2/(2*w^2))/(w*sqrt(2*pi))*{x}(t - s), s, 0, infinity)",
    _gaussian,
    "tau + 4*w",
    needs="w",
    mass="erfc(-tau/(w*sqrt(2)))/2",
    is_closed=False,
)
