"""The reader takes the likeliest column or says why not, and tells how exact its dates are."""

import datetime

import numpy as np
import openpyxl
import pytest
import risktheory as rt
from risktheory._data.reading import delimited

# What other tests leave open may be collected during these.
pytestmark = pytest.mark.filterwarnings("error", "ignore::ResourceWarning")


@pytest.fixture
def read(tmp_path):
    def from_text(text, saved_as="utf-8", **options):
        (tmp_path / "claims.csv").write_bytes(text.encode(saved_as))
        return rt.read_claims(tmp_path / "claims.csv", **options)

    return from_text


@pytest.fixture
def read_book(tmp_path):
    def from_sheets(sheets, **options):
        book = openpyxl.Workbook()
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "claims.xlsx")
        return rt.read_claims(tmp_path / "claims.xlsx", **options)

    return from_sheets


def written(claims):
    return claims.dates.astype(str).tolist()


@pytest.mark.parametrize("money", ["NOK {}", "{} SEK", "{} zł", "A${}", "₹{}", "{},-"])
def test_currencies_of_other_countries(read, money):
    text = f"deductible;claim\n500;{money.format(1200)}\n1000;{money.format(830)}"
    with pytest.raises(ValueError, match="as in amount='claim'"):
        read(text)
    assert read(text, amount="claim").amounts.tolist() == [1200, 830]


@pytest.mark.parametrize("other", ["deductible", "Idade", "DriverAge", "Valor da franquia", "xyz"])
@pytest.mark.parametrize("heading", ["claim", "Schadenhöhe", "Paid to date", "kár"])
@pytest.mark.parametrize("money", ["XYZ {}.50", "{}k", "about {}.25", "{} dollars"])
def test_a_column_that_is_hard_to_read_is_not_passed_over(read, other, heading, money):
    rows = [f"2020-01-1{i};{40 + i // 2};{money.format(x)}" for i, x in enumerate([12, 83, 150])]
    with pytest.raises(ValueError, match=f"amount='{heading}'.*which is not an amount"):
        read("\n".join([f"date;{other};{heading}", *rows]))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("age,paid\n40,\n51,", "amount='paid'.*is empty"),
        ("zone,paid\n4,#REF!\n5,#REF!", "amount='paid'.*#REF!"),
        ("age,kár\n40,large\n51,small", "'age' holds numbers, but"),
        ("Reserve amount,Paid\n40,1.2k\n51,3k", "amount='Paid'"),
    ],
)
def test_another_figure_never_stands_in_for_the_claims(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        "claim,x\nC001,5\nC002,9",
        "Loss description,Amount\n2 cars,5\nfire,9",
        "Claim,Zone,Amount\n2020/17,Zone 1,5\n2020/18,Zone 2,9",
        "excess\n5\n9",
        "ClaimNum,Paid net of deductible\n17,5\n18,9",
    ],
)
def test_text_with_digits_is_no_rival(read, text):
    assert read(text).amounts.tolist() == [5, 9]


@pytest.mark.parametrize(
    ("header", "likeliest"),
    [
        ("InjuryType,AmountPaid,PolicyLimit", "AmountPaid"),
        ("Idade,Valor pago,Valor segurado", "Valor pago"),
        ("veh_value,claim_cost,premium_amount", "claim_cost"),
        ("Net Paid,Net Incurred,Outstanding", "Net Incurred"),
        ("Alter,Schadenbetrag,Selbstbehalt", "Schadenbetrag"),
        ("a,b,c", "b"),
    ],
)
def test_the_suggestion_is_the_likeliest_column(read, header, likeliest):
    with pytest.raises(ValueError, match=f"as in amount='{likeliest}'"):
        read(header + "\n5,410.5,20000\n1,2500,20000\n6,7300,50000")


@pytest.mark.parametrize(
    ("other", "heading"),
    [
        ("Policy start date", "Loss date"),
        ("Início de vigência", "Data do sinistro"),
        ("Vertragsbeginn", "Schadendatum"),
        ("ReportDate", "Occurred"),
    ],
)
@pytest.mark.parametrize("day", ["20200115", "2020-01-15", "15 stycznia 2020"])
def test_the_date_of_the_loss_is_not_passed_over(read, other, heading, day):
    with pytest.raises(ValueError, match=f"as in date='{heading}'"):
        read(f"{other},{heading},amount\n2010-01-15,{day},100\n2015-02-15,{day},200", amount=3)


def test_the_dates_of_policies_are_not_those_of_claims(read):
    with pytest.warns(UserWarning, match="date='Policy start'"):
        assert read("Policy start,amount\n2010-01-15,100").dates is None
    with pytest.warns(UserWarning, match="date='Vehicle year'"):
        assert read("Vehicle year,amount\n2010,100").dates is None
    assert written(read("Policy start,Year,amount\n2010-01-15,2020,100")) == ["2020"]
    assert written(read("Year,Date,amount\n2020,2020-01-15,100")) == ["2020-01-15"]
    with pytest.raises(ValueError, match="as in date='Accident year'"):
        read("Payment date,Accident year,amount\n2021-01-15,2020,100")


@pytest.mark.parametrize(
    "form", ["%Y-%m", "%m/%Y", "%Y%m", "%m.%Y", "%b %Y", "%b-%y", "%B %Y", "%YM%m", "%Y-%m-01"]
)
@pytest.mark.parametrize("heading", ["month", "Mês"])
def test_months(read, form, heading):
    months = [datetime.date(2020, 1, 1), datetime.date(2021, 11, 1)]
    claims = read(f"{heading};loss\n" + "\n".join(f"{month:{form}};5" for month in months))
    assert (written(claims), claims.precision) == (["2020-01", "2021-11"], "month")
    assert "2020-01 to 2021-11, dated by month only" in repr(claims)


@pytest.mark.parametrize(
    ("text", "dates", "precision"),
    [
        ("Year,Loss\n2016,5\n2020,9", ["2016", "2020"], "year"),
        ("Schadenjahr;Betrag\n2016;5\n2020;9", ["2016", "2020"], "year"),
        ("LossYear,PolicyYear,Loss\n2016,2015,5\n2020,2020,9", ["2016", "2020"], "year"),
        ("date,x\n2016,5\n2020,9", ["2016", "2020"], "year"),
        ("quando;x\nmarço de 2020;5\nenero 2021;9", ["2020-03", "2021-01"], "month"),
        ("Ano;Mês;Valor\n2020;fev;5\n2021;11;9", ["2020-02", "2021-11"], "month"),
        ("year,month,x\n2020.0,2.0,5\n2021.0,11.0,9", ["2020-02", "2021-11"], "month"),
        ("day,month,year,x\n3,4,2020,5\n1,2,2021,9", ["2020-04-03", "2021-02-01"], "day"),
    ],
)
def test_the_result_says_how_exact_its_dates_are(read, text, dates, precision):
    claims = read(text)
    assert (claims.amounts.tolist(), written(claims)) == ([5, 9], dates)
    assert claims.precision == precision
    assert (
        read(
            text, amount=text.split("\n")[0].replace(";", ",").count(",") + 1, date=False
        ).precision
        is None
    )


def test_periods_that_cannot_be_read(read):
    with pytest.raises(ValueError, match="row 4: '2020-03' is a month, where the other dates are"):
        read("date,x\n2020-01-15,5\n2020-02-15,9\n2020-03,2")
    with pytest.warns(UserWarning, match="row 3, the date is missing"):
        assert read("year,x\n2020,5\n,9").dates is None
    with pytest.raises(ValueError, match="row 3: the date is missing"):
        read("year,x\n2020,5\n,9", date="year")
    with pytest.warns(UserWarning, match="'2010/11' is not a date"):  # a financial year
        assert read("year,x\n2010/11,5\n2011/12,9").dates is None


@pytest.mark.parametrize("bad", ["#N/A", "#VALUE!", "#DIV/0!", "=1+2"])
@pytest.mark.parametrize("position", [0, 1, 3])
@pytest.mark.parametrize("margin", [[], [None, None]])
def test_an_error_cell_is_no_blank_row(read_book, bad, position, margin):
    cells = [100.5, 350, 720]
    cells.insert(position, bad)
    sheets = {"Claims": [[], *([*margin, cell] for cell in ["Valor", *cells])]}
    with pytest.raises(ValueError, match=f"row {position + 3}: '#"):
        read_book(sheets)
    assert read_book(sheets, skip_rows=position + 3).amounts.tolist() == [100.5, 350, 720]


def test_another_sheet_of_claims_is_mentioned(read_book):
    sheets = {"2020": [["Valor"], [100.5]], "2021": [["Valor pago"], [900]], "Notes": [["Hello"]]}
    with pytest.warns(UserWarning, match=r"numbers in \['2021'\]"):
        assert "'2021'" in read_book(sheets, amount="Valor").credit
    assert read_book(sheets, amount="Valor", sheet="2020").amounts.tolist() == [100.5]


@pytest.mark.parametrize("separator", " \t;,")
@pytest.mark.parametrize("names", [("1", "2", "3"), ("17", "4", "9"), ("a", "b", "c")])
def test_row_names_as_r_writes_them(read, separator, names):
    rows = zip(names, (2001, 2002, 2003), (1500.5, 830, 12000), strict=True)
    text = '"year" "loss"\n' + "\n".join('"{}" {} {}'.format(*row) for row in rows)
    claims = read(text.replace(" ", separator))
    assert (claims.amounts.tolist(), written(claims)[0]) == ([1500.5, 830, 12000], "2001")


def test_row_names_without_quotes_and_rows_that_only_look_named(read):
    assert read("year loss\n1 2001 1500.5\n2 2002 830").amounts.tolist() == [1500.5, 830]
    assert read('"x"\n"1" 1500.5\n"2" 830').amounts.tolist() == [1500.5, 830]
    for text in "id,amount\n1,7,50\n2,8,25", "id amount\n1 1 500\n2 2 300":
        with pytest.raises(ValueError, match="3 cells where"):
            read(text)


@pytest.mark.parametrize("note", ["x" * 140_000, '"' + "one, two; " * 14_000 + '"'], ids=len)
def test_a_long_cell(read, note):
    assert read(f"amount,notes\n100,{note}\n200,y").amounts.tolist() == [100, 200]
    assert read(f"notes;amount\n{note};100\ny;200").amounts.tolist() == [100, 200]


def test_a_cell_past_the_limit(read):
    with pytest.raises(ValueError, match="row 2: a cell is too long"):
        read("amount,notes\n100," + "x" * (delimited.LONGEST_CELL + 1) + "\n200,y")


@pytest.mark.parametrize(
    ("encoding", "heading"),
    [
        ("cp1251", "Сумма"),
        ("koi8_r", "Ущерб"),
        ("cp1253", "Ζημιά"),
        ("cp1250", "Wysokość"),
        ("cp1254", "Hasar tutarı"),
        ("cp932", "支払額"),
    ],
)
def test_the_name_asked_for_tells_the_encoding(read, encoding, heading):
    text = f"x;{heading}\n7;1200,50\n8;830,00"
    assert read(text, encoding, amount=heading).amounts.tolist() == [1200.5, 830]


def test_garbled_headings_point_to_the_encoding(read):
    with pytest.raises(ValueError, match="encoding="):
        read("x;Ущерб\n7;1200,50\n8;830,00", "cp1251", amount="loss")
    assert "'Сумма'" in read("Дата;Сумма\n15.01.2020;1200,50", "cp1251").credit


def test_a_year_that_may_be_a_heading(read, read_book):
    with pytest.warns(UserWarning, match=r"2020 could be a year.*skip_rows=\[1\]"):
        read_book({"Claims": [[2020], [100.5], [350], [70]]})
    with pytest.warns(UserWarning, match=r"skip_rows=\[2\]"):
        read("Sinistros\n2019\n100,5\n350")
    assert np.array_equal(read("2020\n100.5\n350", skip_rows=1).amounts, [100.5, 350])
    assert read("amount\n2020\n100.5").amounts.tolist() == [2020, 100.5]
