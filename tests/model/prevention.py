"""Section 6: match trade prevention."""

MODIFIERS = ("MCN", "MCO", "MCB", "MCS", "MDC")


def applies(incoming, resting):
    return incoming.firm == resting.firm and incoming.mtp is not None and resting.mtp is not None


def cuts(incoming, left, resting):
    """What it takes from the incoming order, of which this much is left, and from the resting one."""
    smaller = min(left, resting.left)
    match incoming.mtp:
        case "MCN":
            return left, 0
        case "MCO":
            return 0, resting.left
        case "MCB":
            return left, resting.left
        case "MCS":
            return (left if left == smaller else 0), (resting.left if resting.left == smaller else 0)
        case "MDC":
            return smaller, (smaller if resting.mtp == "MDC" else resting.left)
