import pytest

from monitor.domain.errors import RelmonError
from monitor.tables.read import is_table, read_table

# From `date -u -d '2024-03-05 14:30:00' +%s`, and the same for 25 March.
TIMES = [1709649000, 1711377000]


@pytest.mark.parametrize(
    "text",
    [
        "2024-03-05 14:30:00\n2024-03-25 14:30:00\n",
        "2024-03-05 14:30:00,000\n2024-03-25 14:30:00,000\n",
        "2024-03-05T15:30:00+01:00\n2024-03-25T14:30:00Z\n",
        "20240305T143000Z\n20240325T143000Z\n",
        "when\n3/5/2024 2:30 PM\n3/25/2024 2:30 PM\n",
        "when\n05/03/24 14:30\n25/03/24 14:30\n",
        "Nr;Datum\n1;5.3.2024 14:30\n2;25.3.2024 14:30\n",
        "Mar 5, 2024 14:30\nMarch 25, 2024 14:30 UTC\n",
        "Tue Mar  5 14:30:00 2024\nMon Mar 25 14:30:00 UTC 2024\n",
        "1 05-Mar-2024 14:30\n2 25-Mar-2024 14:30\n",
        "Date,Time,Notes\n2024-03-05,14:30,a\n2024-03-25,14:30:00,b\n",
        "created,resolved\n2024-03-05 14:30,2024-04-01\n2024-03-25 14:30,2024-04-02\n",
        "Erstellt\n05/Mär/24 2:30 PM\n25/Mrz/24 2:30 PM\n",
        "date\n05/mars/24 14:30\n25 марта 2024 14:30\n",
        "1709649000\n1711377000\n",
        "timestamp\n1709649000000\n1711377000000\n",
        "date\n45356.60416667\n45376.60416667\n",
    ],
)
def test_forms_of_date(write, text):
    path = write(text, "failures.txt")
    table = read_table(path, timezone="UTC")
    assert (table.times, table.kind, table.dated, table.unit) == (TIMES, "dates", True, 1)
    assert is_table(path)


def test_dates_are_sorted_with_their_messages(read):
    table = read("date,message\n2024-03-25 08:01,late\n2024-03-05 08:01,early\n", timezone="UTC")
    assert (table.messages, table.resolution) == (["early", "late"], 60)
    assert table.times[1] - table.times[0] == 20 * 86400


def test_day_or_month_first_is_not_guessed(read):
    text = "date\n05/03/2024 14:30\n06/03/2024 14:30\n"
    with pytest.raises(RelmonError, match=r"row 2.*--time-format '%d/%m/%Y %H:%M' or"):
        read(text)
    table = read(text, time_format="%d/%m/%Y %H:%M", timezone="UTC")
    assert table.times == [TIMES[0], TIMES[0] + 86400]


@pytest.mark.parametrize("layout", ["{}\n{}\n", "date\n{}\n{}\n", "id,date\n1,{}\n2,{}\n"])
def test_a_form_of_the_users_own(read, layout):
    text = layout.format("2024_065 14h30", "2024_085 14h30")
    assert read(text, time_format="%Y_%j %Hh%M", timezone="UTC").times == TIMES


def test_the_repeated_hour_follows_the_order_of_the_rows(read):
    table = read("2024-10-27 02:50\n2024-10-27 02:10\n", timezone="Europe/Berlin")
    assert table.times == [1729990200, 1729991400]


@pytest.mark.parametrize("cell", ["2024-02-30", "yesterday", "0024-03-05"])
def test_a_bad_date_is_reported_by_row(read, cell):
    with pytest.raises(RelmonError, match=f"row 3: '{cell}'"):
        read(f"date\n2024-02-01\n{cell}\n2024-03-09\n")


def test_an_unknown_zone_names_its_flag(read):
    with pytest.raises(RelmonError, match="--timezone 'Mars/Olympus'"):
        read("2024-02-01\n", timezone="Mars/Olympus")
