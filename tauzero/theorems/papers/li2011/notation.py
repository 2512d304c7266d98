"""The paper's notation, and the forms of system (1.1) on which its claims are tested.

The paper allows any positive bounded continuous coefficients and any kernel. The bundled model varies only
the births. The other variants give every coefficient a season of its own, about the bundled parameter as
its mean.
"""

from tauzero.theorems.claim import Variant

DEFINITIONS = """
    # The coefficients at time t. The variants replace them.
    beta_t = beta
    beta1_t = beta1
    lambda_t = lambda
    mu1_t = mu1
    mu2_t = mu2
    mu3_t = mu3

    # The positive root of N = ratio*(1 - (1 - spared)*N/(1 + N)), where ratio is births over deaths.
    balance(ratio, spared) = (ratio*spared - 1 + sqrt((ratio*spared - 1)^2 + 4*ratio))/2

    # Condition (3.1) is S0 > critical_M, and (3.31) is S0 < critical_L.
    b_M = max_t(b(t))
    spared_M = max_t(1 - beta1_t)
    mu1_L = min_t(mu1_t)
    S0 = balance(b_M/mu1_L, spared_M)
    critical_M = max_t((mu2_t + lambda_t)/beta_t)
    critical_L = min_t((mu2_t + lambda_t)/beta_t)

    # The population without infection, if the coefficients stayed as they are at time t.
    capacity = balance(b(t)/mu1_t, 1 - beta1_t)

    range: b0 in [0.1, 10], swing in [0, 0.99], beta in [0.02, 5], beta1 in [0.01, 0.99], h in [0.02, 5]
    range: mu1 in [0.05, 5], mu2 in [0.05, 10], mu3 in [0.05, 10], lambda in [0.05, 10]
"""

CAPACITY = (
    "K(t) is the positive root of mu1(t) K = b(t) (1 - beta1(t) K/(1 + K)), which is S0 for constant "
    "coefficients"
)

# Whatever the swings, beta1(t) stays below 1, and mu2(t) and mu3(t) do not fall below mu1(t).
_SEASONS = """
    S' = b(t)*(1 - beta1_t*N/(1 + N)) - incidence - mu1_t*S
    I' = incidence - (mu2_t + lambda_t)*I
    R' = lambda_t*I - mu3_t*R

    wave(size, phase) = size*sin(2*pi*(t + phase))
    beta_t = beta*(1 + wave(swing_beta, phase_beta))
    beta1_t = beta1*(1 + (1 - beta1)*wave(swing_beta1, phase_beta1))
    lambda_t = lambda*(1 + wave(swing_lambda, phase_lambda))
    mu1_t = mu1*(1 + wave(swing_mu1, phase_mu1))
    mu2_t = mu1_t + (mu2 - mu1)*(1 + wave(swing_mu2, phase_mu2))
    mu3_t = mu1_t + (mu3 - mu1)*(1 + wave(swing_mu3, phase_mu3))
""" + "".join(
    f"swing_{name} = 0, phase_{name} = 0 \n range: swing_{name} in [0, 0.95], phase_{name} in [0, 1] \n"
    for name in ("beta", "beta1", "lambda", "mu1", "mu2", "mu3")
)

BIRTHS = Variant("seasonal-births")
POINT_MASS = Variant("point-mass", _SEASONS + "incidence = beta_t*S*I(t - h) \n range: h in [0, 5]")
SLOPED = Variant(
    "sloped-kernel",
    _SEASONS
    + """
    incidence = beta_t*S*integral((1 + tilt*(2*s/h - 1))*I(t - s)/h, s, 0, h)
    tilt = 0  # the uniform kernel
    range: tilt in [-1, 1]
    """,
)
VARIANTS = (BIRTHS, POINT_MASS, SLOPED)
