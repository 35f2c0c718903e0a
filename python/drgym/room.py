"""The server and the client of a room. Neither does any I/O or reads a clock::

    policy = Policy.general(tolerance=0.05, hz=60)
    server, client = Server(policy, dims=2), Client(policy)
    player = server.connect()
    server.spawn(7, (0, 0))

    server.set_positions([7], [(0.1, 0)])
    for to, packet in server.tick():
        client.receive(packet, now)
        if ack := client.poll_transmit():
            server.receive(to, ack)

    client.advance(now)
    ids, positions, quaternions = client.poses()

They are the runtime's own, so they speak with the same in Rust, C, C# and JavaScript.
"""

from ._native import Client, PacketError, Policy, Server

__all__ = ["Client", "PacketError", "Policy", "Server"]
