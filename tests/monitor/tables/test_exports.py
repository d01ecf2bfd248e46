import pytest

from monitor.domain.errors import RelmonError
from monitor.tables.read import is_table, read_table

# From `date -u -d '2024-03-05 14:30:00' +%s`, and the same for 25 March.
TIMES = [1709649000, 1711377000]
TRACE = '"Steps:\n1,2,3\n2024-03-01 10:00:00 INFO cart; 7; 8\n{code}""x""{code}"'

JIRA = (
    "\ufeffSummary,Issue key,Issue id,Issue Type,Status,Priority,Resolution,Created,Updated,"
    "Last Viewed,Resolved,Due date,Votes,Description,Time Spent,Custom field (Errors),Comment\n"
    "INFO page is empty,SHOP-9,10009,Bug,Open,Low,,25/Mar/24 2:30 PM,26/Mar/24 9:00 AM,"
    f",,,3,{TRACE},3600,7,\n"
    "# of items is wrong,SHOP-4,10004,Bug,Done,High,Fixed,05/Mar/24 2:30 PM,07/Mar/24 9:00 AM,"
    '08/Mar/24 9:00 AM,07/Mar/24 9:00 AM,09/Mar/24 12:00 AM,0,,,2,"06/Mar/24 1:00 PM;qa;Seen"\n'
)
GITLAB = (
    "Title,Description,Issue ID,URL,State,Confidential,Due Date,Created At (UTC),Updated At (UTC),"
    "Closed At (UTC),Milestone,Weight,Labels,Time Estimate,Time Spent\n"
    "# of items is wrong,,4,https://git.example.test/shop/-/issues/4,Closed,No,2024-04-01,"
    '2024-03-05 14:30:00,2024-03-07 09:00:00,2024-03-07 09:00:00,,3,"bug,cart",0,0\n'
    f"INFO page is empty,{TRACE},9,https://git.example.test/shop/-/issues/9,Open,No,,"
    "2024-03-25 14:30:00,2024-03-26 09:00:00,,,,bug,7200,0\n"
)
BUGS = (
    '4,"Shop","NEW"," ---","# of items is wrong","2024-03-07 09:00:00","2024-03-05 14:30:00"\n'
    '9,"Shop","RESOLVED","FIXED","INFO page is empty","2024-03-26 09:00:00","2024-03-25 14:30:00"\n'
)
BUGZILLA = '"Bug ID","Product","Status","Resolution","Summary","Changed","Opened"\n' + BUGS
TRACKERS = {
    "Jira": JIRA,
    "GitLab": GITLAB,
    "Bugzilla": BUGZILLA,
    "Bugzilla's field names": 'bug_id,"product","bug_status","resolution","short_desc",'
    '"changeddate","opendate"\n' + BUGS,
    "semicolons": BUGZILLA.replace(",", ";"),
    "a title": "All bugs\n\n" + BUGZILLA,
    "overlapping pages": BUGZILLA + BUGZILLA,
}


@pytest.mark.parametrize("text", TRACKERS.values(), ids=TRACKERS)
def test_a_trackers_export_is_read_by_its_dates_of_creation(write, text):
    path = write(text, "issues")
    table = read_table(path, timezone="UTC")
    assert (table.times, table.faults) == (TIMES, True)
    assert table.messages == ["# of items is wrong", "INFO page is empty"]
    assert is_table(path)


def test_a_heading_that_says_utc_outweighs_the_zone(read):
    assert read(GITLAB, timezone="Asia/Tokyo").times == TIMES


def test_the_date_of_the_last_change_is_never_taken_for_creation(read):
    with pytest.raises(RelmonError, match=r"Opened \(Bugzilla\)"):
        read('"Bug ID","Votes","Changed"\n4,3,"2024-03-07 09:00:00"\n9,1,"2024-03-26 09:00:00"\n')


def test_reports_with_no_time_of_day_are_counted_by_day(read):
    counts = read("Issue key,Created\nS-3,15/Mar/24\nS-2,13/Mar/24\nS-1,13/Mar/24\n")
    assert counts.within == [2, 0, 1]


def test_reports_that_may_be_no_faults_are_pointed_out(read):
    assert any("'Story' (1)" in note for note in read(JIRA.replace("Bug,Open", "Story,Open")).notes)


def test_a_log_that_quotes_such_headings_is_a_log(write):
    line = "2024-03-05 14:30:00 DEBUG select id, issue_id, created_at, title from issues\n"
    assert not is_table(write(line * 5, "app.log"))


@pytest.mark.parametrize("separator", ",;")
def test_relmons_own_export_keeps_its_incidents(read, separator):
    text = (
        "failure,test_time_h,timestamp,build,server,file,signature,message,incident\n"
        "1,0.5,2024-03-05T14:30:00+00:00,7,,a.log,disk full,ERROR disk full,1\n"
        "2,0.5,2024-03-05T14:30:09+00:00,7,,a.log,disk full,ERROR disk full,\n"
        "3,2.25,2024-03-05T16:30:00+00:00,7,,a.log,slow,WARN slow,2\n"
    )
    table = read(text.replace(",", separator))
    assert (table.times, table.incidents) == ([0.5, 0.5, 2.25], [1, None, 2])
    assert table.signatures == ["disk full", "disk full", "slow"]
