"""Where our PDUs put an entity that is 300 km from the origin, by PROJ and opendis."""

import socket

import numpy as np
import pytest
from opendis.PduFactory import createPdu
from pyproj import Geod, Transformer

GEOD = Geod(ellps="WGS84")
TO_GEOCENTRIC = Transformer.from_crs("EPSG:4979", "EPSG:4978", always_xy=True)
HZ, TICKS, SPEED = 100, 60, 250.0
ORIGINS = [(48.137, 11.575, 520.0), (-70.0, 179.0, 0.0)]


def geocentric(longitude, latitude, height):
    return np.array(TO_GEOCENTRIC.transform(longitude, latitude, height))


def unit(vector):
    return vector / np.linalg.norm(vector)


def xyz(vector):
    return np.array([vector.x, vector.y, vector.z])


def nose_and_belly(angles):
    """The first and last columns of the rotation by psi about z, theta about y and phi about x."""
    a, b, c = np.cos([angles.psi, angles.theta, angles.phi])
    d, e, f = np.sin([angles.psi, angles.theta, angles.phi])
    return np.array([a * b, d * b, -e]), np.array([a * e * c + d * f, d * e * c - a * f, b * c])


def degrees_between(a, b):
    return np.degrees(np.arccos(np.clip(a @ b, -1, 1)))


def sent_pdus(machine, arguments):
    """Those that are not deactivated, with the tick of each."""
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sink:
        sink.bind(("127.0.0.1", 0))
        machine.drgymd(f"send {arguments} --wire dis --to {sink.getsockname()[1]}").finish()
        sink.setblocking(False)
        pdus = []
        while not (pdu := createPdu(sink.recv(8192))).entityAppearance:
            pdus.append(pdu)
    seconds = [(pdu.timestamp - pdus[0].timestamp) % 2**32 * 3600 / 2**32 for pdu in pdus]
    return [(round(own * HZ), pdu) for own, pdu in zip(seconds, pdus, strict=True)]


@pytest.mark.parametrize("origin", ORIGINS)
@pytest.mark.parametrize("columns", ["t,lat,lon,alt", "t,lat,lon,heading", "t,lat,lon"])
def test_a_distant_entity_is_in_its_true_place_and_faces_its_way(
    machine, tmp_path, origin, columns
):
    latitude, longitude, ground = origin
    start = GEOD.fwd(longitude, latitude, 70, 300e3)[:2]
    height = 3000.0 if "alt" in columns else ground
    rows, truth = [], []
    for tick in range(TICKS):
        lon, lat, back = GEOD.fwd(*start, 320, 1 + SPEED * tick / HZ)
        known = {"t": tick / HZ, "lat": lat, "lon": lon, "alt": height, "heading": back + 180}
        rows.append(",".join(repr(known[name]) for name in columns.split(",")))
        truth.append(geocentric(lon, lat, height))
    (tmp_path / "far.csv").write_text("\n".join([columns, *rows]))
    way = unit(truth[-1] - truth[0])
    down = unit(geocentric(*start, 0) - geocentric(*start, 1000))

    place = ",".join(map(str, origin))
    pdus = sent_pdus(machine, f"linear:1 {tmp_path}/far.csv --tolerance 0.05 --origin {place}")
    worst = 0.0
    for tick in range(TICKS):
        sent, pdu = [own for own in pdus if own[0] <= tick][-1]
        shown = xyz(pdu.entityLocation) + xyz(pdu.entityLinearVelocity) * (tick - sent) / HZ
        worst = max(worst, np.linalg.norm(shown - truth[tick]))
    # Without a heading, the first PDU cannot know the way. The last is at rest.
    facings = [nose_and_belly(pdu.entityOrientation) for _, pdu in pdus]
    facings = facings[0 if "heading" in columns else 1 :]
    turn = max(
        max(degrees_between(nose, way), degrees_between(belly, down)) for nose, belly in facings
    )
    print(f"largest error {worst:.4f} m and {turn:.4f} degrees")
    assert worst < 0.1 and turn < 0.1


@pytest.mark.parametrize("origin", ORIGINS)
def test_metres_from_the_origin_are_topocentric_both_ways(machine, tmp_path, origin):
    latitude, longitude, height = origin
    topocentric = Transformer.from_pipeline(
        f"+proj=topocentric +ellps=WGS84 +lat_0={latitude} +lon_0={longitude} +h_0={height}"
    )
    local = np.array([240e3, -180e3, -7000.0])
    truth = np.array(topocentric.transform(*local, direction="INVERSE"))
    for name, (x, y, z) in [("local", local), ("geocentric", truth)]:
        (tmp_path / f"{name}.csv").write_text(f"t,x,y,z\n0,{x},{y},{z}\n0.01,{x},{y},{z}\n")

    flag = f"--origin {latitude},{longitude},{height}"
    (_, pdu), *_ = sent_pdus(machine, f"dis {tmp_path}/local.csv {flag}")
    assert np.linalg.norm(xyz(pdu.entityLocation) - truth) < 0.1

    follower = machine.drgymd(f"follow --wire dis --listen 0 {flag}")
    address = follower.until("listening on").split()[-1]
    sender = machine.drgymd(f"send dis --wire dis --to {address}")
    sender.type_in((tmp_path / "geocentric.csv").read_text())
    shown = np.array(follower.until(",1:1:1,").split(",")[2:], dtype=float)
    assert np.linalg.norm(shown - local) < 0.1
