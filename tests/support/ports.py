"""Loopback ports that stay free while their server is down, whatever runs beside the test."""

import collections
import random
import socket

# Below the range from which the kernel gives ports to clients and to servers that ask for port 0.
_RANGE = (12000, 32000)
# The UDP port of the same number is the claim that other test processes respect.
_claims = collections.deque()
_MAX_CLAIMS = 100
_random = random.SystemRandom()  # tests seed the shared generator alike in every worker


def free_port():
    while True:
        port = _random.randrange(*_RANGE)
        claim = socket.socket(type=socket.SOCK_DGRAM)
        try:
            claim.bind(("127.0.0.1", port))
            with socket.socket() as probe:
                probe.bind(("127.0.0.1", port))
        except OSError:
            claim.close()
            continue
        _claims.append(claim)
        if len(_claims) > _MAX_CLAIMS:
            _claims.popleft().close()
        return port


def is_listening(port):
    with socket.socket() as probe:
        probe.settimeout(1)
        return probe.connect_ex(("127.0.0.1", port)) == 0
