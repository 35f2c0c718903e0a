import gzip
import math
import re
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

from browser import opened
from hosts import BINDINGS, run


def check_example(printed):
    drawn = float(re.search("x = (.*)", printed)[1])
    assert abs(drawn - 10 * math.sin(599 / 60 - 0.1)) < 0.06


def test_the_webassembly_is_under_250_kb_gzipped(hosts):
    wasm = (hosts.js / "node_modules/drgym/dist/drgym.wasm").read_bytes()
    assert len(gzip.compress(wasm)) < 250_000


def test_the_calls_pass_in_node(hosts):
    assert "# fail 0" in run("node", "--test", "--test-reporter=tap", hosts.js / "calls.js")


def test_the_package_runs_its_example_in_node(hosts):
    check_example(run("node", hosts.js / "node_modules/drgym/example.js"))


def test_the_package_runs_its_example_in_chromium(hosts):
    (hosts.js / "index.html").write_text(
        '<script type="importmap">{"imports": {"drgym": "/node_modules/drgym/dist/index.js"}}</script>'
        '<script type="module" src="/node_modules/drgym/example.js"></script>'
    )
    files = partial(SimpleHTTPRequestHandler, directory=hosts.js)
    with ThreadingHTTPServer(("127.0.0.1", 0), files) as server, opened() as page:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        with page.expect_console_message(lambda message: "x = " in message.text) as printed:
            page.goto(f"http://127.0.0.1:{server.server_port}")
        server.shutdown()
        check_example(printed.value.text)


def test_the_installed_types_take_a_right_call_and_refuse_a_wrong_one(hosts):
    (hosts.js / "typed.ts").write_text(
        'import { Policy, Server } from "drgym";\n'
        "new Server(Policy.general(1, 30), { dims: 2 }).spawn(1, [0, 0]);\n"
        "// @ts-expect-error\n"
        "new Server(Policy.general(1, 30), { dims: 4 });\n"
    )
    tsc = BINDINGS / "node_modules/.bin/tsc"
    run(tsc, "--noEmit", "--strict", "--module", "nodenext", "typed.ts", cwd=hosts.js)
