"""Two builds' faults side by side."""

from collections.abc import Sequence

from msgspec import structs

from monitor.domain.outcomes import Interval
from monitor.domain.result import Comparison, Fault
from monitor.project.baseline import Baseline
from monitor.store.faults import fault_id
from rules.contrasts import more_frequent

__all__ = ["compared"]

_LISTED = 50


def compared(
    other: Baseline,
    faults: Sequence[Fault],
    incidents: dict[str, int],
    test_time: float,
    ratio: Interval | None,
) -> Comparison:
    """`faults` are this build's, and `incidents` has those that each signature began."""
    ours = [
        structs.replace(fault, previous=other.faults.get(fault.signature, (0, 0))[0])
        for fault in faults
        if not fault.waived
    ]
    shared = [fault for fault in ours if fault.previous]
    present = {fault.signature for fault in faults}
    gone = [
        Fault(fault_id(signature), signature, 0, previous=failures)
        for signature, (failures, _) in sorted(other.faults.items(), key=lambda f: (-f[1][0], f[0]))
        if signature not in present
    ]
    more = [
        fault
        for fault in shared
        if test_time
        and other.test_time
        and more_frequent(
            incidents.get(fault.signature, 0),
            test_time,
            other.faults[fault.signature][1],
            other.test_time,
            len(shared),
        )
    ]
    new = [structs.replace(fault, new=True) for fault in ours if not fault.previous]
    counts = other.build, other.incidents, other.failures, other.test_time
    return Comparison(*counts, ratio, new[:_LISTED], gone[:_LISTED], more[:_LISTED])
