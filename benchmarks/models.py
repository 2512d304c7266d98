"""Models that several benchmarks time."""

ZHANG_SI = """
S' = r*(1 - S/K)*S - incidence
I' = incidence - (mu1 + gamma)*I
incidence = beta*S/(1 + alpha*S)*I(t - tau)
r = 0.1, K = 80, beta = 0.1, alpha = 0.05, mu1 = 0.5, gamma = 0.75, tau = 0.5
infected: I
"""
"""zhang2008 without R, which acts on nothing. The stated baselines are for these two states."""
