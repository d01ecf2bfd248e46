import pytest

from monitor.counting.signatures import signature


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("timeout after 31 ms", "timeout after 4000.5 ms"),
        ("offset -1 is invalid", "offset 12 is invalid"),
        ("no route to 10.0.0.7:8080", "no route to 192.168.1.20:443"),
        ("cannot open /srv/a/index.db", "cannot open /tmp/other"),
        (r"cannot open C:\data\a.txt", r"cannot open D:\b.txt"),
        ("cannot open src/a.py", "cannot open lib/deep/er"),
        ("job_17 lost blk_-695229", "job_2041 lost blk_38865"),
        (
            "request 38101a0b-2096-447d-96ea-a692162415ae",
            "request aaaaaaaa-bbbb-cccc-dddd-eeeeeeeeeeee",
        ),
        ("commit deadbeefcafe at 0xFFAB", "commit 3f9a1c07 at 0x10"),
        ("GET https://a.example/x?y=z failed", "GET http://b.example/ failed"),
        ("bounce for one@example.test", "bounce for  two@example.test"),
    ],
)
def test_messages_that_differ_in_numbers_ids_and_paths_are_one_fault(one, other):
    assert signature(one) == signature(other)


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("read timed out after 3 s", "write timed out after 3 s"),
        ("java.io.IOException: closed", "java.net.SocketException: closed"),
        ("Base64Error in step 2", "Utf8Error in step 2"),
        ("read/write mismatch", "input/output mismatch"),
    ],
)
def test_messages_that_differ_in_words_are_two(one, other):
    assert signature(one) != signature(other)
