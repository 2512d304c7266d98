"""Models that several of these tests use, with `;` for the end of a line."""

import tauzero


def parse(text, **values):
    return tauzero.parse(text.replace(";", "\n")).with_parameters(**values)


SIR = (
    "S' = L - b*S*I(t - 1) - m*S; I' = b*S*I(t - 1) - (g + m)*I;L = 1, b = 0.5, g = 0.2, m = 0.1; infected: I"
)
CLOSED_SIR = (
    "S' = -b*S*I(t - 1); I' = b*S*I(t - 1) - g*I; R' = g*I; b = 0.5, g = 0.2; infected: I;"
    "history: S = 0.99, I = 0.01, R = 0"
)
SATURATED_TREATMENT = (
    "S' = L - b*S*I - m*S; I' = b*S*I - (g + m)*I - c*I/(1 + a*I);"
    "L = 10, b = 0.01, m = 0.1, g = 0.1, c = 1.2, a = 1; infected: I"
)
MACKEY_GLASS = "x' = b*x(t - 1)/(1 + x(t - 1)^n) - x; b = 2, n = 10"
CUBIC = "x' = a + 3*x(t - 1) - x^3; a = 0"
SIX_STATES = """
S' = L - force*S - (m + p)*S + w*R + q*V
V' = p*S - z*force*V - (m + q)*V
E' = force*(S + z*V) - (s + m)*E
A' = k*s*E - (g1 + m)*A
I' = (1 - k)*s*exp(-m*tau)*E(t - tau) - (g + m + d)*I - c*I/(1 + a*I)
R' = g1*A + g*I + c*I/(1 + a*I) - (m + w)*R
force = b*(I + h*A)/(S + V + E + A + I + R)
L = 10, m = 0.01, p = 0.05, w = 0.02, q = 0.01, z = 0.3, s = 0.2, k = 0.4, g1 = 0.1, g = 0.1
d = 0.02, c = 0.1, a = 0.5, b = 0.9, h = 0.5, tau = 2
infected: E, A, I
"""
