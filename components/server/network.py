"""Find where to listen, and the addresses by which others reach this machine."""

import errno
import socket
from ipaddress import IPv4Address, IPv6Address, ip_address
from itertools import chain

import psutil

from stormlift.engine import StudyError

DEFAULT_PORT = 5006


def free_address(host: str, port: int | None) -> tuple[IPv4Address | IPv6Address, int]:
    """Check that we can listen there. With no port, take the default, or else any free one."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    wanted_port = DEFAULT_PORT if port is None else port
    try:
        with socket.create_server((host, wanted_port), family=family) as probe:
            bound_host, bound_port = probe.getsockname()[:2]
            return ip_address(bound_host), bound_port
    except (OSError, OverflowError) as error:
        if port is None and getattr(error, "errno", None) == errno.EADDRINUSE:
            return free_address(host, 0)
        cause = str(getattr(error, "strerror", None) or error).split(" (")[0]
        raise StudyError(
            f"Cannot listen on {host}, port {port or DEFAULT_PORT}: {cause}. "
            "Choose another --port or --host."
        ) from None


def network_addresses() -> list[str]:
    """List this machine's IPv4 addresses on the networks that are up."""
    up = {name for name, status in psutil.net_if_stats().items() if status.isup}
    by_network = (links for name, links in psutil.net_if_addrs().items() if name in up)
    addresses = (link.address for link in chain(*by_network) if link.family == socket.AF_INET)
    return [address for address in addresses if not ip_address(address).is_loopback]
