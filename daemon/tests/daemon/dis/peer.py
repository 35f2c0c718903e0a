"""The opendis end of the DIS tests: `parse PDUS` or `write EXERCISE`, in JSON."""

import json
import sys
from io import BytesIO

from opendis import dis7
from opendis.DataOutputStream import DataOutputStream
from opendis.PduFactory import createPdu


def xyz(vector):
    return [vector.x, vector.y, vector.z]


def describe(data):
    pdu = createPdu(bytes(data))
    name, kind, facing = pdu.entityID, pdu.entityType, pdu.entityOrientation
    reckoning = pdu.deadReckoningParameters
    return {
        "header": [
            pdu.protocolVersion,
            pdu.exerciseID,
            pdu.pduType,
            pdu.protocolFamily,
            pdu.length,
        ],
        "seconds": round((pdu.timestamp >> 1) * 3600 / 2**31, 3),
        "absolute": pdu.timestamp & 1,
        "id": [name.siteID, name.applicationID, name.entityID],
        "type": [
            kind.entityKind,
            kind.domain,
            kind.country,
            kind.category,
            kind.subcategory,
        ],
        "marking": bytes(pdu.marking.characters).rstrip(b"\0").decode(),
        "appearance": pdu.entityAppearance,
        "algorithm": reckoning.deadReckoningAlgorithm,
        "position": xyz(pdu.entityLocation),
        "velocity": xyz(pdu.entityLinearVelocity),
        "angles": [facing.psi, facing.theta, facing.phi],
        "angular_velocity": xyz(reckoning.entityAngularVelocity),
    }


def write(exercise):
    pdu = dis7.EntityStatePdu(
        entityID=dis7.EntityID(17, 23, 5),
        entityLocation=dis7.Vector3Double(1000, 2000, 3000),
        entityLinearVelocity=dis7.Vector3Float(10, -2, 0),
        entityOrientation=dis7.EulerAngles(0.5, 0, 0),
        entityAppearance=0,
        capabilities=0,
        deadReckoningParameters=dis7.DeadReckoningParameters(
            deadReckoningAlgorithm=4,
            entityLinearAcceleration=dis7.Vector3Float(0, 0, -8),
            entityAngularVelocity=dis7.Vector3Float(0, 0, 0.25),
        ),
    )
    pdu.exerciseID = exercise
    # opendis leaves these to its caller, and the length too, which stays at zero.
    pdu.pduType, pdu.protocolFamily, pdu.pduStatus = 1, 1, 0
    data = BytesIO()
    pdu.serialize(DataOutputStream(data))
    return list(data.getvalue())


argument = json.loads(sys.argv[2])
if sys.argv[1] == "parse":
    json.dump([describe(data) for data in argument], sys.stdout)
else:
    json.dump(write(argument), sys.stdout)
