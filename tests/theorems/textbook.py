"""Models that are no paper's, each with claims that are known theorems and claims that are known to be false.

A claim whose id starts with `false_` is a true one weakened on purpose, mostly by 1 percent.
"""

MODELS = {
    # Hayes (1950): stable at every delay exactly when -a <= b < a.
    "linear": """
        x' = -a*x + b*x(t - tau)
        a = 1, b = 0.5, tau = 1
        history: x = 1
        range: a in [0.1, 5], b in [-5, 5], tau in [0, 10]
        claim gain: if abs(b) < a then stable(origin)
        claim false_gain: if abs(b) < 1.01*a then stable(origin)
        claim bounded: if abs(b) <= a then bounded
        claim false_bounded: if abs(b) < 1.01*a then bounded
        claim hopf: if b < -a then hopf(origin, tau)
        claim false_hopf: if b < -0.99*a then hopf(origin, tau)
        claim sign: if b >= 0 then positive
        claim false_sign: if b >= -0.01*a then positive
        claim thin: if abs(a - 2.3456) < 0.0001 and -1 < b*tau < 0 then stable(origin)
        claim false_thin: if abs(a - 2.3456) < 0.0001 and abs(b - a) < 0.001 then stable(origin)
        claim false_pocket: (a - 1.234)^2 + (b - 2)^2 > 0.000001
    """,
    # Wright (1955): r tau <= 3/2 gives global attraction and x <= K exp(r tau); stability ends at pi/2.
    "hutchinson": """
        x' = r*x*(1 - x(t - tau)/K)
        r = 1, K = 10, tau = 1
        history: x = 3
        equilibrium capacity: x = K
        range: r in [0.2, 2], K in [1, 1000], tau in [0, 3]
        claim local: if r*tau < pi/2 then stable(capacity)
        claim false_local: if r*tau < 1.01*pi/2 then stable(capacity)
        claim beyond: if r*tau > pi/2 then unstable(capacity)
        claim false_beyond: if r*tau > 0.99*pi/2 then unstable(capacity)
        claim wright: if r*tau <= 1.5 then attracts(capacity)
        claim false_wright: if r*tau < 1.01*pi/2 then attracts(capacity)
        claim cycles: if pi/2 < r*tau < 3 then not attracts(capacity) and persists(x)
        claim ceiling: if r*tau < 3 then limsup(x) <= K*exp(r*tau)
        claim false_ceiling: if r*tau < 3 then limsup(x) <= 0.99*K*exp(r*tau)
    """,
    # McCluskey (2010): R0 is a sharp global threshold. N' = Lambda - mu N.
    "sir": """
        S' = Lambda - beta*S*I(t - tau) - mu*S
        I' = beta*S*I(t - tau) - (mu + gamma)*I
        R' = gamma*I - mu*R
        Lambda = 1, beta = 0.1, mu = 0.1, gamma = 0.4, tau = 1
        infected: I
        history: S = 9, I = 1, R = 0
        range: Lambda in [0.5, 2], beta in [0.005, 1], mu in [0.05, 0.5], gamma in [0.1, 1], tau in [0, 5]
        claim dies: if R0 <= 1 then extinct(I) and attracts(disease_free)
        claim false_dies: if R0 < 1.01 then extinct(I)
        claim critical: if R0 == 1 then extinct(I)
        claim stays: if R0 > 1 then persists(I) and attracts(endemic)
        claim false_stays: if R0 > 0.99 then persists(I)
        claim there: if R0 > 1 then exists(endemic) and endemic.S < Lambda/mu
        claim false_there: if R0 > 0.99 then endemic.I > 0
        claim total: limsup(S + I + R) <= Lambda/mu and positive and bounded
        claim false_total: limsup(S + I + R) <= 0.99*Lambda/mu
        claim number: R0 == beta*Lambda/(mu*(mu + gamma))
        claim false_number: R0 == beta*Lambda/(mu*gamma)
        claim either: stable(disease_free) or R0 >= 1
    """,
    # Without delay the threshold is the average of beta(t) over gamma; with one, its maximum is sufficient.
    "seasonal": """
        I' = contact*(1 - I)*I(t - tau) - gamma*I
        contact(t) = beta*(1 + swing*cos(2*pi*t))
        beta = 2, swing = 0.5, gamma = 1, tau = 0.3
        infected: I
        history: I = 0.1
        range: beta in [0.2, 5], swing in [0, 0.9], gamma in [0.5, 3], tau in [0, 2]
        claim peak: if max_t(contact) < gamma then extinct(I) and stable(disease_free)
        claim mean: if tau == 0 and beta > gamma then persists(I)
        claim false_mean: if tau == 0 and beta > 0.99*gamma then persists(I)
        claim floquet: if tau == 0 and beta < gamma then stable(disease_free)
        claim false_floquet: if tau == 0 and beta < 1.01*gamma then stable(disease_free)
        claim false_trough: if min_t(contact) < gamma then extinct(I)
        claim below_one: I <= 1
    """,
    # Shulgin, Stone and Agur (1998): the threshold is the mean of S between pulses.
    "pulsed": """
        S' = mu - beta*S*I - mu*S
        I' = beta*S*I - (mu + gamma)*I
        every T: S = (1 - p)*S
        mean = 1 - p*(exp(mu*T) - 1)/(mu*T*(exp(mu*T) - 1 + p))
        mu = 0.2, beta = 4, gamma = 1, p = 0.5, T = 2
        infected: I
        history: S = 0.5, I = 0.1
        range: beta in [1, 10], p in [0.1, 0.9], T in [0.5, 4]
        claim control: if beta*mean < mu + gamma then stable(disease_free) and attracts(disease_free)
        claim false_control: if beta*mean < 1.01*(mu + gamma) then attracts(disease_free)
        claim exact: if R0 > 1 then persists(I)
    """,
    # Both 0 and K are stable, so only histories can tell local from global.
    "allee": """
        x' = r*x*(x(t - tau)/A - 1)*(1 - x/K)
        r = 1, A = 1, K = 10, tau = 0.5
        history: x = 5
        equilibrium capacity: x = K
        range: r in [0.2, 2], A in [0.5, 2], tau in [0, 1]
        claim local: stable(capacity) and stable(origin)
        claim false_global: attracts(capacity)
        claim above: if x > A then attracts(capacity)
        claim false_above: if x > 0.9*A then persists(x)
    """,
    # Mackey and Glass (1977): chaotic, yet permanent and below beta max(f)/gamma, where f < 1.
    "mackey-glass": """
        x' = beta*x(t - tau)/(1 + x(t - tau)^10) - gamma*x
        beta = 0.2, gamma = 0.1, tau = 17
        history: x = 1.2
        nonnegative: x
        equilibrium steady: x = 1
        range: beta in [0.05, 0.4], tau in [1, 30]
        claim permanent: if beta > gamma then persists(x) and limsup(x) < beta/gamma
        claim false_calm: if beta > gamma then attracts(steady)
        claim mild: if gamma < beta < 1.25*gamma then stable(steady)
    """,
    # Kermack and McKendrick (1927), in fractions of a constant population.
    "closed": """
        S' = -beta*S*I
        I' = beta*S*I - gamma*I
        R' = gamma*I
        beta = 2, gamma = 1
        infected: I
        history: S = 0.99, I = 0.01, R = 0
        range: beta in [0.2, 5], gamma in [0.2, 2]
        claim ends: extinct(I) and limsup(S) <= gamma/beta and max_t(I) <= 1
        claim false_lasts: if beta > gamma then persists(I)
    """,
    "typed": """
        characteristic: lambda + a*exp(-lambda*tau)
        a = 1, tau = 1
        range: a in [0.1, 5], tau in [0.1, 5]
        claim hayes: if a*tau < pi/2 then stable(equilibrium)
        claim false_hayes: if a*tau < 1.586 then stable(equilibrium)
    """,
}
