import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ppmodels import InputError, load_model
from ppmodels.model.build import build_model
from ppmodels.model.functions import value_of
from ppmodels.model.load import parse_model
from ppmodels.model.xppaut import parse_ode

EXAMPLE = """\
# A predator and its prey
" shown to the user
dX/dt = Growth(x) - \\
   eaten
y'=E*Eaten-m*Y  # a comment
growth(u)=r*u*(1-u/k)
eaten = x*y/(1+x)
!e=eff/2
p r=1.5, K=4  eff = .8
num m=3e-1
i x=1
y(0)=-.5
aux forced=sin(t)
set other {r=2}
b x-x'
@ total=100, meth=qualrk
done
anything at all
"""


def read(text):
    return build_model(parse_ode(text, "mine.ode"), "mine")


def rates(model, **state):
    return [value_of(rate, {**model.parameters, **state}) for rate in model.system.rates]


def test_every_supported_form(tmp_path):
    (tmp_path / "mine.ODE").write_bytes(EXAMPLE.replace("\n", "\r\n").encode("utf-16"))
    model = load_model(tmp_path / "mine.ODE")
    assert model.initial == {"X": 1, "y": -0.5}
    assert rates(model, X=2, y=3) == pytest.approx([1.5 - 2, 0.4 * 2 - 0.9])
    assert model.bounds == ((-math.inf, math.inf),) * 2
    assert parse_model(model.text).system == model.system


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("x^3^2", 64),
        ("if(x<2)then(1)else(5)", 5),
        ("if(x<=2)then(1)else(5)", 1),
        ("if(x>1)then(1)else(5)", 1),
        ("heav(x-2)+SIGN(-x)+max(x,7)", 7),
        ("ln(x)*PI", math.log(2) * math.pi),
    ],
)
def test_formulas(formula, expected):
    assert rates(read(f"x'={formula}"), x=2) == pytest.approx([expected])


def test_an_angle_gets_finite_bounds():
    (low, high), speed = read("a'=v\nv'=-sin(a)").bounds
    assert -7 < low < -2 * math.pi < 2 * math.pi < high < 7
    assert speed == (-math.inf, math.inf)


@pytest.mark.parametrize(
    ("line", "feature"),
    [
        ("y'=delay(x,1)", "delays"),
        ("wiener w", "noise"),
        ("y'=ran(1)", "noise"),
        ("y[1..5]'=0", "arrays"),
        ("table f % 10 0 1 t", "tables"),
        ("global 1 x-1 {x=0}", "events"),
        ("y(t+1)=y", "maps"),
        ("@ meth=discrete", "maps"),
        ("y'=sin(t)", "explicit time"),
        ("par a=1/3", "first digits"),
        ("y'=q", "unknown name 'q'"),
        ("y'=f(x)\nf(u)=f(u)+f(u)", "call themselves"),
    ],
)
def test_refusals_name_the_line_and_the_feature(line, feature):
    with pytest.raises(InputError, match=rf"mine.ode:[23]: .*{feature}"):
        read(f"x'=-x\n{line}\n")


PIECES = [
    *"xyft'=(),^*-\n\\ #1[@!<",
    "par ",
    "init ",
    "if(",
    ")then(",
    ")else(",
    "f(u)=",
    "x'=",
    "(0)",
]


@settings(max_examples=800)
@given(
    st.one_of(st.text(max_size=20), st.lists(st.sampled_from(PIECES)).map("".join)),
    st.integers(0, 250),
)
def test_any_text_gives_a_model_or_an_input_error(text, position):
    try:
        model = read(EXAMPLE[:position] + text + EXAMPLE[position:])
    except InputError as error:
        assert error.where.startswith("mine.ode")
    else:
        assert model.states
