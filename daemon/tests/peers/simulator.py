"""A simulator made of opendis: `simulator.py ADDRESS INTERFACE OPTION`, on port 3000.

It shares the port by the socket OPTION. Its entity 17:23:5 has one Entity State PDU at x = 1,000,
when a line comes on standard input, and then Entity State Update PDUs at x = 2,000. It prints what
it hears of others.
"""

import ipaddress
import socket
import sys
import threading
import time
from io import BytesIO

from opendis import dis7
from opendis.DataOutputStream import DataOutputStream
from opendis.PduFactory import createPdu

PORT = 3000
IP_RECVTTL = 12
address, interface, option = sys.argv[1:]

udp = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
udp.setsockopt(socket.SOL_SOCKET, getattr(socket, option), 1)
udp.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
udp.setsockopt(socket.IPPROTO_IP, IP_RECVTTL, 1)
udp.bind(("", PORT))
if ipaddress.ip_address(address).is_multicast:
    group, own = socket.inet_aton(address), socket.inet_aton(interface)
    udp.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, group + own)
    udp.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, own)


def send(kind, number, x, **fields):
    place = dis7.Vector3Double(x, 20, 30)
    pdu = kind(
        entityID=dis7.EntityID(17, 23, 5), entityLocation=place, entityAppearance=0, **fields
    )
    pdu.exerciseID, pdu.pduType, pdu.protocolFamily, pdu.pduStatus = 1, number, 1, 0
    data = BytesIO()
    pdu.serialize(DataOutputStream(data))
    udp.sendto(data.getvalue(), (address, PORT))


def publish():
    sys.stdin.readline()
    send(dis7.EntityStatePdu, 1, 1000, capabilities=0)
    sys.stdin.readline()
    while True:
        send(dis7.EntityStateUpdatePdu, 67, 2000)
        time.sleep(0.1)


threading.Thread(target=publish, daemon=True).start()
print("ready", flush=True)
while True:
    data, [(_, _, ttl)], _, _ = udp.recvmsg(8192, 64)
    pdu = createPdu(data)
    if pdu.entityID.siteID != 17:
        marking = bytes(pdu.marking.characters).rstrip(b"\0").decode()
        state = "deactivated" if pdu.entityAppearance >> 23 & 1 else "active"
        ttl = int.from_bytes(ttl, sys.byteorder)
        print(f"{marking} force={pdu.forceId} x={pdu.entityLocation.x} {state} {ttl=}", flush=True)
