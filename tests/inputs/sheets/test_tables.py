import pytest

from slapp import InputError, Table
from slapp.inputs.numbers import to_number
from slapp.inputs.sheets.workbook import read_workbook
from tests.inputs.reading import source_of
from tests.support import write_workbook


def table(file, name="t.csv"):
    source = source_of(file.encode() if isinstance(file, str) else file, name)
    return Table(read_workbook(source)[0], {"age": int, "sex": str, "death_rate": float})


@pytest.mark.parametrize(
    "text",
    [
        "age,sex,death_rate\n0,male,0.25\n1,Female,1.125\n",
        "Title\n\nNote;Death Rate;SEX;Age\nx;0,25;male;0\n;;;\n;1,125;Female;1,0\nSource: us\n",
        "age\tsex\tdeathRate\n0\tmale\t25%\n1\tFemale\t1.125",
    ],
)
def test_a_table_is_read_by_the_names_in_its_header(text):
    read = table(text)
    assert read["age"].tolist() == [0, 1]
    assert read["death_rate"].tolist() == [0.25, 1.125]
    assert read.codes("sex", ["female", "male"]).tolist() == [1, 0]


def test_an_optional_column_may_be_left_out_but_not_left_empty():
    def read(text):
        sheet = read_workbook(source_of(text.encode(), "t.csv"))[0]
        return Table(sheet, {"age": int, "weight": float | None})

    assert "weight" not in read("age,sex\n3,male")
    assert "weight" in (given := read("age,Weight\n3,0.5")) and given["weight"].tolist() == [0.5]
    with pytest.raises(InputError, match=r"B3: .*empty"):
        read("age,weight\n3,0.5\n4,")


def test_a_table_in_a_workbook(tmp_path):
    rows = [["Title"], [None, "age", "sex", "death_rate"], [None, 3, "male", "0,5"]]
    assert table(write_workbook(tmp_path / "t.xlsx", rows))["death_rate"].tolist() == [0.5]


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("age,sex,deth_rate\n0,m,1", 'A1: .*no column "death_rate".*deth_rate'),
        ("age,sex,death_rate,Age\n0,m,1,2", "D1: a second column"),
        ("age,sex,death_rate\n0,m,", "C2: .*empty"),
        ("age,sex,death_rate\n0.5,m,1", "A2: .*whole number"),
        ("age,sex,death_rate\n0,m,0,25", "D2: .*more values"),
        ('age,sex,death_rate\n0,m,"1,250"', "C2: .*two ways"),
        ("age;sex;death_rate\n0;m;0,5\n1;m;1.250", "C3: .*two ways"),
        ("age;sex;death_rate\n0;m;48.265\n1;m;907", "C2: .*two ways"),
        ("age,sex,death_rate\n", "no rows"),
    ],
)
def test_a_fault_in_a_table_is_reported_by_cell(text, fault):
    with pytest.raises(InputError, match=fault):
        table(text)


def test_a_model_refuses_values_by_cell():
    read = table("age,sex,death_rate\n0,male,0.1\n1,mael,7\n")
    with pytest.raises(InputError, match=r"^t.csv, cell C3: too high$"):
        read.require(read["death_rate"] <= 1, "death_rate", "too high")
    with pytest.raises(InputError, match=r'B3: .*Did you mean "male"'):
        read.codes("sex", ["male", "female"])


@pytest.mark.parametrize(
    ("text", "choice"),
    [("1,000", "1000 or 1,"), ("-2,500", "-2500 or -2.5,"), ("1,125", "1125 or 1.1250,")],
)
def test_a_doubtful_number_is_answered_with_two_spellings_that_leave_no_doubt(text, choice):
    with pytest.raises(ValueError, match=f"Write {choice}"):
        to_number(text)
