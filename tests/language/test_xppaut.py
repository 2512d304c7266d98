"""XPPAUT files mean the same as their clean `.dde` spelling.

Where the manual is silent (the grouping of powers and comparisons, `init` beside `x(0)=`, fractions in
`par`), the expected behaviour is what XPPAUT 6.11b printed for the same lines.
"""

import re

import pytest

import tauzero
from tauzero import InputError, UnsupportedModelError
from tauzero.language import parse
from tests.comparison import meaning

ODE = """\
# A delayed SIR model
" a remark for XPPAUT's own window
PAR Beta=.5, gamma=0.25 tau=2
p k=-1e-1,unset
number Pop=100
!r0 = beta/GAMMA
f(X, y)=x*Y/(1+k*y)
inc = beta*F(s, Delay(i, TAU))/pop
dS/dt = -inc + \\
    heav(t-5)*unset
I' = inc - gamma*i  # recovery
aux Total = s + i
aux Inc=inc
aux P.E.=s^2
s(0)=99
i(0)=1-t
init I=2
set other {beta=1, \\
   gamma=2}
b s-s'
@ total=100, delay=10, meth=rk4
done
anything at all ] after the end
"""
DDE = """
S' = -inc + heaviside(t - 5)*unset
I' = inc - gamma*I
inc = Beta*S*I(t - tau)/(1 + k*I(t - tau))/Pop
Beta = 0.5, gamma = 0.25, tau = 2, k = -0.1, unset = 0, Pop = 100
history: S = 99, I = 1 - t
initial: I = 2
"""


def ode(text):
    return parse(text, "model.ode")


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_every_supported_directive(ending):
    model = ode(ODE.replace("\n", ending))
    assert meaning(model) == meaning(parse(DDE))
    assert set(model.system.definitions) == {"r0", "inc", "Total"}
    assert model.warnings == ()


def test_convert_writes_the_same_model(cli, model_file, tmp_path):
    source = model_file(ODE, "SIR.ODE")
    assert cli("convert", source, "--out", tmp_path / "sir.dde").status == 0
    assert meaning(tauzero.load(tmp_path / "sir.dde")) == meaning(parse(DDE))
    assert cli("convert", source).out == (tmp_path / "sir.dde").read_text()


def test_text_without_a_file_name_is_recognised():
    assert meaning(parse(ODE)) == meaning(parse(DDE))


@pytest.mark.parametrize(
    ("formula", "clean"),
    [
        ("if(x>1)then(a)else(2*a)+1", "ifelse(x > 1, a, 2*a) + 1"),
        ("IF(x)THEN(1)ELSE(if(t<=-a)then(2)else(3))", "ifelse(x != 0, 1, ifelse(t <= -a, 2, 3))"),
        ("(x>0&t<1|not(x==2))*a", "ifelse(x > 0 and t < 1 or not x == 2, 1, 0)*a"),
        ("(x)-not(x)*a+((not(x))<a)", "x - ifelse(x == 0, 1, 0)*a + ifelse(ifelse(x == 0, 1, 0) < a, 1, 0)"),
        ("((x+1)>(2*a))", "ifelse(x + 1 > 2*a, 1, 0)"),
        ("-x**2+ln(x)+log(x)+log10(x)*PI", "-x^2 + 2*log(x) + log(x)/log(10)*pi"),
        ("delay(x,a+1)*delay(X,0)", "x(t - a - 1)*x"),
    ],
)
def test_formulas(formula, clean):
    assert ode(f"Dx/DT={formula}\npar a=2").system.rates == parse(f"x' = {clean}\na = 2").system.rates


@pytest.mark.parametrize(
    ("lines", "clean", "warning"),
    [
        ("", "history: x = 0", None),
        ("init x=5", "history: x = 0\ninitial: x = 5", "the history of x is 0"),
        ("x(0)=5", "history: x = 5", None),
        ("x(0)=5\ni x=2", "history: x = 5\ninitial: x = 2", None),
        ("init x=2\nx(0)=5", "history: x = 5", "replaces the earlier 'init'"),
        ("init x=2\nx(0)=cos(t)", "history: x = cos(t)\ninitial: x = 2", "leading number"),
        ("x(0)=cos(t)\ninit x=2", "history: x = cos(t)\ninitial: x = 2", None),
        ("x(0)= -2", "history: x = -2", "leading number"),
        ("x(0)=(2)", "history: x = 2", "leading number"),
        ("x(0) = 2", "history: x = 2", None),
        ("x(0)=cos(t)", "history: x = cos(t)", "leading number"),
    ],
)
def test_the_past(lines, clean, warning):
    model = ode(f"x'=-delay(x,1)\n{lines}")
    assert meaning(model) == meaning(parse(f"x' = -x(t - 1)\n{clean}"))
    assert [warning in found for found in model.warnings] == [True] * bool(warning)


def test_a_keyword_letter_is_also_a_name():
    assert meaning(ode("x'=-p*d*x\np = 3\nd=2\nd")) == meaning(
        parse("x' = -p*d*x\np = 3, d = 2\nhistory: x = 0")
    )


def test_set_ignores_case_too():
    assert (
        ode(ODE).with_parameters(BETA=2, TAU="1e1*GAMMA").system.lags
        == parse("x' = x(t - 10*gamma)").system.lags
    )


@pytest.mark.parametrize(
    ("lines", "warning"),
    [
        ("a=b\nb=x", "step before"),
        ("a=f(1)\nf(u)=u+b\nb=x", "step before"),
        ("par a= 2", "reads 0"),
        ("par b=1, a=- 2", "reads 0"),
        ("number a=\N{MINUS SIGN}2", "reads 0"),
        ("q=3\n!a=q+1", "takes 0"),
        ("a=1\nx(0)=a\ninit x=1", "takes 0"),
        ("a=1\ny'=0\nx(0)=y\ninit x=1", "initial value at all times"),
        ("!a=b\n!b=c\n!c=d\n!d=1", "further down"),
        ("!a=b\n!b=c\n!c=1", None),
        ("a=1\n@ total=5, DT=-.01", "backwards"),
        ("a=1\n@ delay=0", "delay=0"),
        ("a=1\n@ t0=0e0, dt=1e-2", None),
        ("# note \\\na=1", "next line"),
    ],
)
def test_what_xppaut_evaluates_otherwise_is_flagged(lines, warning):
    assert [warning in found for found in ode(f"x'=a\n{lines}").warnings] == [True] * bool(warning)


@pytest.mark.parametrize(
    ("line", "name"),
    [
        ("u[1..4]'=-u[j]", "arrays"),
        ("%[1..4]", "arrays"),
        ("table w w.tab", "tables"),
        ("z(t+1)=z*(4-z)", "maps"),
        ("@ total=5, METH=discrete", "maps"),
        ("global 1 x-1 {x=0}", "'global'"),
        ("y'=int{exp(-t)#x}", "Volterra"),
        ("y(t)=1+x", "Volterra"),
        ("volterra y=1", "Volterra"),
        ("wiener w", "Wiener"),
        ("markov z 2", "Markov"),
        ("0=x+exp(x)", "algebraic"),
        ("@ t0=3", "starting times"),
        ("#include more.ode", "included files"),
        ("y'=ran(1)", "'ran'"),
        ("y'=delay(x,y)", "state-dependent"),
    ],
)
def test_what_is_not_supported_is_refused_by_name(line, name):
    with pytest.raises(UnsupportedModelError, match=name) as caught:
        ode(f"x'=-x\n{line}")
    assert caught.value.location.line == 2


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ("par a=1/2", "!a=1/2"),
        ("par a=2pi", "plain numbers"),
        ("par a=0,5", "0.5"),
        ("par T=4", "reserved"),
        ("par X=4", "defined twice"),
        ("y'=2^x^2", "(a^b)^c or a^(b^c)"),
        ("y'=if(x+1>2)then(1)else(0)", "(a+b)>c"),
        ("y'=not(x)<2", "(not(a))<b"),
        ("y'=not(x)^2", "(not(a))<b"),
        ("y'=2*not(x)", "(not(a))<b"),
        ("y'=-not(x)", "(not(a))<b"),
        ("y'=if(y&not(x))then(1)else(2)", "(not(a))<b"),
        ("y'={1+x}*2", "Write ( )"),
        ("!b=x+1", "only once"),
        ("!b=f(1)\nf(u)=u*t", "only once"),
        ("f(u,U)=u", "different names"),
        ("y'=e*x", "unknown name 'e'"),
        ("y'=x(t-1)", "delay(x, tau)"),
        ("y'=delay(x+y,1)", "delay(x, tau)"),
        ("init z=1", "not a state"),
    ],
)
def test_what_xppaut_would_misread_is_refused(line, remedy):
    with pytest.raises(InputError, match=re.escape(remedy)):
        ode(f"x'=-x\n{line}")
