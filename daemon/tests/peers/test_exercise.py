"""Broadcast and multicast, between two hosts that reach nothing else."""

import subprocess
import sys
from pathlib import Path

import pytest

SIMULATOR = Path(__file__).with_name("simulator.py")
GROUP = "239.1.2.3"


@pytest.mark.parametrize("option", ["SO_REUSEADDR", "SO_REUSEPORT"])
@pytest.mark.parametrize(
    ("address", "listen", "flags"),
    [("192.0.2.255", "0.0.0.0", ""), (GROUP, GROUP, "--interface lan")],
)
def test_opendis_and_drgymd_share_a_port_and_exchange_entities(lan, option, address, listen, flags):
    here, there = lan
    simulator = here.start(sys.executable, SIMULATOR, address, "192.0.2.1", option)
    simulator.until("ready")
    followers = [host.drgymd(f"follow --wire dis --listen {listen}:3000 {flags}") for host in lan]

    def all_show(text):
        for follower in followers:
            follower.until(text)

    all_show("listening on")
    simulator.type_in("\n")
    all_show(",17:23:5,1000.0,20.0,30.0")
    simulator.type_in("\n")
    all_show(",17:23:5,2000.0,20.0,30.0")

    for site, host in enumerate([here, there], 1):
        sender = host.drgymd(
            f"send dis --wire dis --to {address}:3000 {flags} --site {site} --force opposing --ttl 7"
        )
        sender.type_in(f"entity,x,y,z\nTank {site},{site}00,5,6\n")
        simulator.until(f"Tank {site} force=2 x={site}00.0 active ttl=7")
        all_show(f",{site}:1:1,{site}00.0,5.0,6.0")
        sender.finish()
        simulator.until(f"Tank {site} force=2 x={site}00.0 deactivated")


def test_a_group_is_not_passed_by_a_router_unless_the_ttl_says_so(lan):
    simulator = lan[1].start(sys.executable, SIMULATOR, GROUP, "192.0.2.2", "SO_REUSEADDR")
    simulator.until("ready")
    lan[0].drgymd(f"send dis --wire dis --to {GROUP}:3000 --interface 192.0.2.1").type_in(
        "x,y\n1,2\n"
    )
    assert simulator.until("x=1.0").endswith("ttl=1")


def test_without_an_interface_a_group_stays_on_loopback(lan):
    here, there = lan
    # With this route, a socket that named no interface would reach the other host.
    for host in lan:
        host.run("ip route add 224.0.0.0/4 dev lan")
    local = here.drgymd(f"follow --listen {GROUP}:3000")
    networked = [host.drgymd(f"follow --listen {GROUP}:3000 --interface lan") for host in lan]
    for follower in [local, *networked]:
        follower.until("listening on")

    def send(host, x, flags=""):
        host.drgymd(f"send hold --tolerance 1 --to {GROUP}:3000 {flags}").type_in(f"x,y\n{x},0\n")

    send(here, 111)
    local.until(",111.0,0.0")
    # Linux picks among the sockets of a shared port by the sender's port, so try several.
    for x in range(2220, 2224):
        send(there, x, "--interface lan")
        for follower in networked:
            follower.until(f",{x}.0,0.0")
    send(here, 333)
    local.until(",333.0,0.0")
    assert ",222" not in "".join(local.seen)
    assert not any(",111.0," in line for follower in networked for line in follower.seen)


def test_the_native_wire_reaches_a_group_of_ipv6_and_waits_for_no_answer(lan):
    try:
        for number, host in enumerate(lan, 1):
            host.run(f"ip address add 2001:db8::{number}/64 dev lan nodad")
    except subprocess.CalledProcessError:
        pytest.skip("there is no IPv6")
    flags = "[ff15::1234]:7420 --interface lan"
    followers = [host.drgymd(f"follow --listen {flags}") for host in lan]
    for follower in followers:
        follower.until("listening on")
    sender = lan[0].drgymd(f"send hold --tolerance 1 --to {flags}")
    sender.type_in("x,y\n8,9\n")
    for follower in followers:
        follower.until(",0,8.0,9.0")
    assert "warning" not in sender.finish()


def test_a_wrong_interface_or_a_key_is_refused_with_a_remedy(lan, tmp_path):
    (tmp_path / "key").write_text("0123456789abcdef")
    (tmp_path / "a.csv").write_text("t,x,y\n0,0,0\n0.1,1,1\n")
    for arguments, remedy in [
        (f"follow --listen {GROUP}:3000 --interface eth9", "lan (192.0.2.1)"),
        ("follow --listen 3000 --interface lan", "give a group"),
        (f"send dis {tmp_path}/a.csv --to {GROUP}:3000 --key-file {tmp_path}/key", "leave the key"),
    ]:
        program = lan[0].drgymd(arguments)
        assert remedy in program.until("help: ") and program.process.wait() == 1
