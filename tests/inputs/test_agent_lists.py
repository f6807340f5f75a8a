import pytest

from slapp import InputError, Simulation
from tests.inputs.reading import agents


@pytest.mark.parametrize(
    ("typed", "expanded"),
    [
        ("1 a 2;  ; 7\tb\xa0−3", "1 a 2; 7 b -3"),
        ("1.0 0,5 50%", "1 0.5 0.5"),
        ("number wage; 1 2", "1 2"),
        ("3@5", "3; 4; 5"),
        ("3 @ 4 x", "3 x; 4 x"),
        ("1049@1052 10 &v=10*int((n-1001)/50)+5&", "1049 10 5; 1050 10 5; 1051 10 15; 1052 10 15"),
        ("1@2 &if n==1:v=100#else:v=10& z", "1 100 z; 2 10 z"),
        ("1@3 &if n==1: v='a'# elif n==2: v='b'&", "1 a; 2 b; 3 0"),
        ("1@2 &if n==1:#  a=2#  v=a*a&", "1 4; 2 0"),
        ("1@2 v=n%2 v=n/2", "1 1 0.5; 2 0 1.0"),
        ("4 &a=sqrt(n)#v=max(a,1)**3#v+=1&", "4 9.0"),
        ("1@$last $rate &v=$rate*n&", "1 0.5 0.5; 2 0.5 1.0"),
        ("3@$last", ""),
        ("1 &v='$5'&", "1 $5"),
    ],
)
def test_a_list_expands_as_documented(typed, expanded):
    assert agents(typed, last=2, rate=0.5) == expanded


def test_a_plain_list_has_no_formulas():
    assert agents("1 v=n", "agents.txt") == "1 v=n"
    with pytest.raises(InputError, match=r"line 1.*\.txtx"):
        agents("1@5", "agents.txt")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("5@2", "backward"),
        ("2.5 a", "whole number"),
        ("x 1 2", "not a number"),
        ("2 &v=n", "never closes"),
        ("2 &a=n&", "never assigns v"),
        ("2 &v=(n&", "cannot be read"),
        ("2 &v=m&", "unknown name"),
        ("2 &v=0,5&", "comma"),
        ("2 &v=2^n&", r"\*\*"),
        ("2@4 &v=1/(n-3)&", "n = 3"),
        ("2 &v=(-1)**0.5&", "root"),
        ("2 &v=$missing&", "parameter"),
        ("0@3", "duplicate agent number 1"),
        ("2@50000001", "50 million"),
        ("2 &v=" + "1+" * 500 + "1&", "1,000 characters"),
    ],
)
def test_a_fault_is_reported_with_its_line_and_cause(line, cause):
    with pytest.raises(InputError, match=f"agents.txtx, line [12]: .*{cause}"):
        agents(f"1; {line}")


@pytest.mark.parametrize(
    "formula",
    [
        "import os#v=1",
        "v=__import__('os')",
        "v=open('f')",
        "v=n.real",
        "v=[n][0]",
        "v=(lambda:1)()",
        "v=f'{n}'",
        "for i in 'ab':v=1",
        "while 1:v=1",
        "v=(a:=1)",
        "_power=1#v=_power",
        "v=sqrt",
    ],
)
def test_a_formula_runs_no_code(formula):
    with pytest.raises(InputError, match="line 1: the formula"):
        agents(f"1 &{formula}&")


@pytest.mark.parametrize(
    "formula",
    [
        "v=9**9**9",
        "v=pow(9,9**9)",
        "v=9#v**=9**9",
        "v='a'*10**12",
        "v=str(n)*10**12",
        "v=9**99#" + "v=v*v#" * 99,
        "v='ab'#" + "v=v+v#" * 99,
        "v=1e308*10",
        "v=exp(1000)",
    ],
)
def test_an_enormous_result_is_refused_at_once(formula):
    with pytest.raises(InputError, match="enormous"):
        agents(f"1 &{formula}&")


@pytest.mark.parametrize(
    ("formula", "cause"),
    [("v=1/(n-103)", "division by zero"), ("v=1e308*(n-101)", "enormous"), ("v=sqrt(102-n)", "")],
)
def test_a_formula_for_a_float_field_names_the_agent_at_which_it_fails(shop, formula, cause):
    model = "import slapp\nclass Workers(slapp.Population):\n    money = slapp.Column(float)"
    files = {"model_py": model, "agTypeFile_txt": "workers", "firms_txt": None}
    with pytest.raises(InputError, match=f"fails for n = 103: .*{cause}"):
        Simulation(shop("# 1", workers_txtx=f"101@105 &{formula}&", **files))
