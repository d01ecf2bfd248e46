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


# Each record has a slot for the exception's type, the function, and a number that varies.
RECORDS = {
    "python": """Exception in ASGI application
Traceback (most recent call last):
  File "/srv/release-{n}/app.py", line {n}, in serve
    reply()
  File "/srv/release-{n}/cart.py", line {n}, in {function}
    stock[name]
    ~~~~~^^^^^^
{kind}: 'item{n}'""",
    "python in a library": """Traceback (most recent call last):
  File "/srv/cart.py", line {n}, in {function}
    json.loads(text)
  File "/usr/lib/python3.11/json/decoder.py", line 355, in raw_decode
    raise Bad(text)
{kind}: line {n}""",
    "python chained": """job failed
Traceback (most recent call last):
  File "cart.py", line {n}, in {function}
{kind}: {n}

The above exception was the direct cause of the following exception:

Traceback (most recent call last):
  File "jobs.py", line {n}, in run
jobs.Failed""",
    "python group": """Exception in ASGI application
  + Exception Group Traceback (most recent call last):
  |   File "serve.py", line {n}, in serve
  | ExceptionGroup: unhandled errors in a TaskGroup (1 sub-exception)
  +-+---------------- 1 ----------------
    | Traceback (most recent call last):
    |   File "cart.py", line {n}, in {function}
    |     stock[name]
    | {kind}: {n}
    +------------------------------------""",
    "java": """Exception in thread "pool-{word}" shop.{kind}: no cart for {word}
\tat shop.Cart.lambda${function}${n}(Cart.java:{n})
\tat java.base/java.lang.Thread.run(Thread.java:840)""",
    "java caused": """Servlet.service() threw exception
jakarta.servlet.ServletException: Request processing failed
\tat org.web.Front.serve(Front.java:{n})
Caused by: shop.{kind}: {word}
\tat java.base/java.lang.Integer.parseInt(Integer.java:{n})
\tat shop.Cart.{function}(Cart.java:{n})
\t... {n} more""",
    "tomcat": """cannot start
\torg.web.LifecycleException: {word}
\t\tat org.web.Base.start(Base.java:{n})
\tCaused by: shop.{kind}: {word}
\t\tat shop.Cart.{function}(Cart.java:{n})""",
    "tornado": """Uncaught exception
    Traceback (most recent call last):
      File "/srv/cart.py", line {n}, in {function}
        stock[name]
    {kind}: {word}""",
    "php 5": """Uncaught exception '{kind}' with message '{word}' in /srv/cart.php:{n}
Stack trace:
#0 /srv/index.php({n}): {function}()""",
    "dotnet": """Unhandled exception. Shop.{kind}: {word}
   at Shop.Cart.<{function}>d__{n}.MoveNext() in /src/Cart.cs:line {n}""",
    "node": """/srv/{n}/app.js:{n}
  throw new Bad(name);
  ^

{kind}: no cart for {word}
    at Cart.{function} (/srv/{n}/app.4f{n}a9c1.js:{n}:32)
    at process.processTimers (node:internal/timers:{n}:7)""",
    "ruby": """/srv/{n}/cart.rb:{n}:in `{function}': no cart for {word} (Shop::{kind})
\tfrom /srv/{n}/cart.rb:9:in `<main>'""",
    "rails": """[{n}]
{kind} (no cart for {word}):

app/models/cart.rb:{n}:in `{function}'""",
    "php": """Uncaught Shop\\{kind}: no cart for {word} in /srv/{n}/cart.php:{n}
Stack trace:
#0 /srv/{n}/index.php({n}): Cart->{function}('{word}')
#1 {{main}}""",
    "go": """http: panic serving 10.0.0.1:{n}: {kind} [{n}]
goroutine {n} [running]:
net/http.(*conn).serve.func1()
\t/usr/local/go/src/net/http/server.go:1850 +0xbf
panic({{0x6{n}, 0xc000{n}}})
\t/usr/local/go/src/runtime/panic.go:890 +0x262
main.(*Cart).{function}(0xc000{n})
\t/srv/cart.go:{n} +0x{n}""",
    "rust": """thread '{word}' ({n}) panicked at src/{function}.rs:{n}:9:
{kind} at {n}
note: run with `RUST_BACKTRACE=1` environment variable to display a backtrace""",
    "rust backtrace": """thread 'main' panicked at src/cart.rs:{n}:9:
{kind}
stack backtrace:
   0: __rustc::rust_begin_unwind
             at /rustc/5980{n}/library/std/src/panicking.rs:689:5
   1: core::option::Option<T>::unwrap
   2: shop::{function}::h{n:016x}
             at ./src/cart.rs:{n}:9""",
    "old rust": "thread '{word}' panicked at '{kind} at {n}', src/{function}.rs:{n}:9",
    "sanitizer": """=={n}==ERROR: AddressSanitizer: {kind} on address 0x60{n} at pc 0x55{n}
READ of size {n} at 0x60{n} thread T{n}
    #0 0x7f{n} in __interceptor_strlen ../../src/libsanitizer/interceptors.inc:389
    #1 0x55{n} in {function} /srv/{n}/app.c:{n}""",
    "thread sanitizer": """WARNING: ThreadSanitizer: {kind} (pid={n})
  Write of size 4 at 0x55{n} by thread T{n}:
    #0 {function} /srv/app.c:{n} (app+0x{n})""",
    "undefined behaviour": "src/{function}.c:{n}:5: runtime error: {kind}: {n} + 1",
    "elixir": """GenServer #PID<0.{n}.0> terminating
** ({kind}) no cart for {word}
    (shop 0.{n}.0) lib/cart.ex:{n}: Shop.Cart.{function}/1""",
}


def sign(record, kind="Utf8Error", function="step1", n=17, word="ann"):
    message, _, trace = record.format(kind=kind, function=function, n=n, word=word).partition("\n")
    return signature(message, trace)


@pytest.mark.parametrize("record", RECORDS.values(), ids=RECORDS)
def test_a_trace_is_known_by_its_type_and_frame_in_any_build(record):
    assert sign(record) == sign(record, n=2048, word="bob")
    assert sign(record) != sign(record, kind="Utf16Error")
    assert sign(record) != sign(record, function="step2")
    assert "Utf8Error" in sign(record)
    assert "step1" in sign(record)


def test_a_type_that_says_nothing_is_told_apart_by_its_words():
    frame = "    at pay (/srv/app.js:8:32)"
    assert signature("Error: no cart", frame) != signature("Error: no stock", frame)
    assert signature("Error: no cart 'a'", frame) == signature("Error: no cart 'b'", frame)


def test_a_trace_wholly_in_libraries_is_told_apart_by_its_words():
    frame = "    at resolve (node:internal/modules/esm/resolve:275:11)"
    assert signature("LoadError: no 'cart'", frame) != signature("LoadError: no 'till'", frame)


def test_a_crash_of_the_jvm_keeps_its_signal_and_frame():
    head = "# A fatal error has been detected by the Java Runtime Environment:"
    trace = "#  SIGBUS (0x7) at pc=0x7f01\n# Problematic frame:\n# C  [libz.so+0x1f]  inflate+0x9"
    assert signature(head, trace).endswith("SIGBUS in inflate (libz.so)")


def test_further_lines_that_are_no_trace_change_nothing():
    assert signature("duplicate key", "DETAIL: name=(ann)") == signature("duplicate key")


ACCESS = '10.0.0.{n} - {word} "GET {route}/{n}?q={word} HTTP/1.1" {status} {n} "-" "{word}"'
HAPROXY = '10.0.0.1:{n} web app/{word} 0/0/-1/-1/{n} {status} 217 - - SC-- "GET {route} HTTP/1.1"'


@pytest.mark.parametrize(
    "line",
    [
        ACCESS,
        HAPROXY,
        "GET {route}/{n} {status}",
        "GET {route} => generated {n} bytes in {n} msecs (HTTP/1.1 {status}) 2 headers",
        "{status} GET {route} (10.0.0.{n}) {n}.1ms",
        "HTTP POST {route} responded {status} in {n}.5 ms",
        '[GIN] | {status} | {n}ms | 10.0.0.1 | GET "{route}"',
        'request "{route}/{n}": {status} Bad',
    ],
)
def test_a_response_is_known_by_its_route_and_status(line):
    def one(route="/v1/cart", status=500, n=7, word="ann"):
        return signature(line.format(route=route, status=status, n=n, word=word))

    assert one() == one(n=512, word="bob")
    assert len({one(), one(status=503), one(route="/v2/cart"), one(route="/v1/pay")}) == 4


@pytest.mark.parametrize(
    ("line", "one", "other"),
    [
        ('test "cart.test_{}": expected {n}', 1, 2),
        ('test "cart.test_add[{}]"', "a/b/c", "a/b/d"),
        ("server process (PID {n}) was terminated by signal {}", 6, 11),
        ("Worker (pid:{n}) was sent {}!", "SIGSEGV", "SIGKILL"),
        ("shop-{n} exited with code {}", 137, 139),
        ("run.sh: line 1: {n} Segmentation fault      ./{} --port {n}", "shop", "till"),
        ("Internal Server Error: /{}/{n}", "cart", "pay"),
        ("ORA-{}: at {n}", "00600", "01555"),
        ("Http{}Error in job {n}", 404, 500),
    ],
)
def test_names_and_codes_tell_faults_apart(line, one, other):
    assert signature(line.format(one, n=31)) == signature(line.format(one, n=4096))
    assert signature(line.format(one, n=31)) != signature(line.format(other, n=31))


def test_an_exception_whose_words_take_several_lines_keeps_its_type():
    trace = "org.db.SyntaxException: near x\nPosition: 15\n\tat shop.Cart.add(Cart.java:3)"
    assert signature("query failed", trace).endswith("org.db.SyntaxException in shop.Cart.add")
