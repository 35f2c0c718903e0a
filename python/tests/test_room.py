import re

import numpy as np
import pytest

from drgym.room import Client, PacketError, Policy, Server

POLICY = Policy.general(0.05, 30)
IDS = np.array([3, 70_000, 9])


def poses(tick):
    angle = tick / 30 + np.arange(3)
    positions = 4 * np.column_stack([np.sin(angle), np.cos(2 * angle), angle])
    return positions, np.column_stack([0 * angle, 0 * angle, np.sin(angle), np.cos(angle)])


def started(**settings):
    server = Server(POLICY, 3, **settings)
    for id, position in zip(IDS, poses(0)[0], strict=True):
        server.spawn(id, position)
    return server


def play(server, client, ticks):
    for tick in ticks:
        server.set_positions(IDS, poses(tick)[0])
        server.set_orientations(IDS.tolist(), poses(tick)[1])
        for to, packet in server.tick():
            client.receive(packet, tick / 30)
            if ack := client.poll_transmit():
                server.receive(to, bytearray(ack))
        client.advance(tick / 30)


@pytest.mark.parametrize("reliable", [False, True])
def test_a_client_draws_within_both_tolerances(reliable):
    server, client = started(orientation_tolerance=2), Client(POLICY)
    player = server.connect(reliable=reliable)
    assert client.drawn_tick is None and len(client.poses()[0]) == 0
    play(server, client, range(100))
    assert client.drawn_tick == pytest.approx(96, abs=0.1) and client.is_in_step
    client.advance_to_tick(95)
    ids, positions, quaternions = client.poses()
    assert ids.tolist() == IDS.tolist()
    assert np.linalg.norm(positions - poses(95)[0], axis=1).max() <= 0.05
    assert np.abs((quaternions * poses(95)[1]).sum(axis=1)).min() >= np.cos(np.radians(1))
    assert client.pose(9) == (positions[2].tolist(), quaternions[2].tolist())
    assert client.pose(9, 90)[0] == pytest.approx(poses(90)[0][2], abs=0.05)
    assert server.stats(player)["entities"] == 3 and server.next_tick == 100


def test_a_client_sees_only_what_it_is_shown():
    server, client = started(levels=[1, 4]), Client(POLICY)
    player = server.connect(sight=None)
    server.set_sight(player, IDS[:2].astype(np.uint32), 1)
    play(server, client, range(20))
    assert client.poses()[0].tolist() == [3, 70_000] and client.poses()[2] is None
    assert client.pose(9) is None
    server.disconnect(player)
    with pytest.raises(ValueError, match="no client has that id"):
        server.stats(player)


@pytest.mark.parametrize(
    ("call", "text"),
    [
        (lambda server: server.set_positions([3], [[0, 0]]), "shape (1, 3), but got (1, 2)"),
        (lambda server: server.set_positions([3], [[0, 0, np.nan]]), "entity 3: bad position"),
        (lambda server: server.set_positions([4], [[0, 0, 0]]), "entity 4: "),
        (lambda server: server.set_positions([-1], [[0, 0, 0]]), "but got -1"),
        (lambda server: server.set_orientations([3], [[0, 0, 0, 0]]), "bad orientation"),
        (lambda server: server.connect(mtu=1), "`mtu` must be"),
        (lambda _: Client(POLICY).advance(np.nan), "`now` must be finite"),
        (lambda _: Policy.general(0, 30), "`tolerance` must be"),
        (lambda _: Policy("{}"), "not a room policy"),
    ],
)
def test_a_mistake_raises_and_says_what_it_was(call, text):
    with pytest.raises(ValueError, match=re.escape(text)):
        call(started())


def test_a_damaged_packet_has_its_own_exception():
    server = started()
    with pytest.raises(PacketError):
        server.receive(server.connect(), b"noise")
    with pytest.raises(PacketError):
        Client(POLICY).receive(b"noise", 0)


def test_kinds_distance_budget_and_recorder_reach_the_runtime():
    server, client = (
        started(levels=[1, 16], kinds={"door": 0.001, "turret": (1, 5)}),
        Client(POLICY),
    )
    player = server.connect()
    server.spawn(1, (1.2345, 0, 0), kind="door")
    server.set_sight_by_distance(player, (1.2, 0, 0), [0.1, np.inf])
    server.record(1)
    play(server, client, range(60))
    assert client.pose(1)[0] == pytest.approx([1.2345, 0, 0], abs=0.001)
    assert [client.kind(1), client.kind(3)] == ["door", None]
    assert [server.sight(player, 1), server.sight(player, 3)] == [0, 1]
    assert len(server.recording().splitlines()) == 1 + 4 * 30

    server.set_priority(player, IDS, 4)
    server.set_budget(player, 100)
    for id in range(100, 600):
        server.spawn(id, poses(id)[0][0])
    play(server, client, range(60, 80))
    assert server.stats(player)["degraded"] > 100


def test_it_gives_the_transcript_that_rust_gives(rust, tmp_path):
    """ffi/examples/reference.rs describes it."""
    expected = rust("examples/reference", tmp_path).splitlines()
    theirs = enumerate((line[5:] for line in expected if line.startswith("down ")), 1)
    policy = Policy.load(tmp_path)
    server, client, printed = Server(policy, 3), Client(policy), []
    server.connect(stream=7)
    for verb, *words in map(str.split, (tmp_path / "recording.txt").read_text().splitlines()):
        if verb == "despawn":
            server.despawn(int(words[0]))
        elif verb != "tick":
            id, numbers = int(words[0]), np.array(words[1:], float) / 1024
            if verb != "move":
                getattr(server, verb)(id, numbers[:3])
            server.set_positions([id], [numbers[:3]])
            server.set_orientations([id], [numbers[3:]])
        else:
            now = server.next_tick / 32
            for to, packet in server.tick():
                printed.append(f"down {packet.hex()}")
                number, their = next(theirs)
                if number % 7:
                    client.receive(bytes.fromhex(their), now)
                if ack := client.poll_transmit():
                    printed.append(f"up {ack.hex()}")
                    server.receive(to, ack)
            client.advance(now + 0.5 / 32)
            for id, *parts in zip(*client.poses(), strict=True) if client.poses()[0].size else ():
                printed.append(f"pose {id} {np.concatenate(parts).tobytes().hex()}")
    assert len(printed) > 7000 and printed == expected
