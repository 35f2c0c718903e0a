"""Stops any Python process of Ray's before it reaches beyond this machine, and keeps a note."""

import os
import socket
import sys

OWN = (None, "localhost", "127.0.0.1", "::1", socket.gethostname())


def guard(event, arguments):
    if event == "socket.getaddrinfo":
        host = arguments[0]
    elif event in ("socket.connect", "socket.sendto") and isinstance(arguments[1], tuple):
        host = arguments[1][0]
    else:
        return
    if host not in OWN:
        with open(os.environ["REFUSED_HOSTS"], "a") as notes:
            print(host, file=notes)
        raise OSError(f"the tests may not contact {host}")


sys.addaudithook(guard)
