import os
from pathlib import Path

import pytest
from hosts import run, running

TSX = ["node", "--import", "tsx"]


def measure(hosts, *folder):
    """For each row: messages, kbit/s without and with headers, and three errors."""
    lines = run(*TSX, "measure.ts", *folder, cwd=hosts.colyseus).splitlines()
    return [[float(cell) for cell in line.split("|")[2:-1]] for line in lines[2:6]]


def test_clients_see_each_other_join_and_leave(hosts):
    with running(*TSX, "server.ts", 0, cwd=hosts.colyseus) as server:
        client = [*TSX, "client.ts", server.stdout.readline().split()[-1]]
        with running(*client, cwd=hosts.colyseus) as first:
            assert first.stdout.readline().startswith("player 32 came (you)")
            with running(*client, cwd=hosts.colyseus) as second:
                assert first.stdout.readline().startswith("player 33 came (another)")
                seen = sorted(second.stdout.readline().split(",")[0] for _ in range(2))
                assert seen == ["player 32 came (another)", "player 33 came (you)"]
                second.stdin.close()
                assert second.wait(60) == 0
            assert first.stdout.readline() == "player 33 left\n"


def test_it_takes_fewer_bytes_than_any_schema_and_keeps_its_bound(hosts):
    floats, *rounded, ours = measure(hosts)
    # Each of 32 bots takes 2 bytes and 5 for each axis, in each patch, after 1 for its type.
    assert floats[1] == pytest.approx((1 + 32 * 12) * 20 * 0.008, rel=0.01)
    assert ours[2] < min(row[2] for row in rounded) / 2 and 0 < ours[5] <= 0.1


@pytest.mark.skipif("DRGYM_TRACES" not in os.environ, reason="needs DRGYM_TRACES")
def test_it_does_so_on_basketball_players(hosts):
    *schemas, ours = measure(hosts, Path(os.environ["DRGYM_TRACES"]) / "basketball/test")
    assert ours[2] < min(row[2] for row in schemas) / 2 and 0 < ours[5] <= 0.1
