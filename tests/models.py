"""Models that the tests of several layers share."""

ZHANG_SI = """
S' = 0.1*(1 - S/80)*S - incidence
I' = incidence - 1.25*I
incidence = 0.1*S/(1 + 0.05*S)*I(t - tau)
tau = 0.5
infected: I
"""
"""zhang2008 without R, which acts on nothing."""
