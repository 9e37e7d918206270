"""Why a fill was of that size."""

from cluster.explain.arithmetic import is_complex
from shard.output.trace import Observation, Scene
from strikebook.messages.codes import Capacity, Source
from strikebook.prices import format_price as money


def reason_for_share(met: Observation, scene: Scene) -> str:
    """`met` is what the engine saw just before the trade."""
    if met.moment == "cross":
        return _in_the_cross(scene, *met.figures)
    assert met.other is not None
    is_incoming, total, wanted, share = met.figures
    resting = met.other if is_incoming else scene.order
    whose = "The resting order" if is_incoming else "It"
    came = f"this order wanted {wanted:,}" if is_incoming else f"the incoming order wanted {wanted:,}"
    if (scene.order if is_incoming else met.other).source == Source.LEG:  # which may have rested the longer
        whose = "The order in the leg's book" if is_incoming else "It"
        came = f"{'this' if is_incoming else 'the complex'} order wanted {wanted:,} for the leg"
    units = " (in packages of lowest terms)" if is_complex(resting) else ""
    if resting.left == total:
        return f"{whose} was the only one in the pool at this price; it had {total:,}, and {came}{units}."
    if met.moment == "whole_pool":
        return f"Pro rata: {came}, and the whole pool at this price was {total:,}{units}, so every order in it filled."
    if met.moment == "pro_rata":
        exact = wanted * resting.left // total
        extra = ", and 1 of those left over, which go to the largest orders" if share > exact else ""
        return (
            f"Pro rata: {came}{units}. {whose} had {resting.left:,} of the pool's {total:,}: "
            f"{wanted:,} x {resting.left:,} / {total:,} rounds down to {exact:,}{extra}."
        )
    if scene.rules.allocation == "pro_rata" and resting.capacity == Capacity.C:
        why = f"Priority Customers go before the pool. {whose} was the oldest of them at this price"
    else:
        kind = "hidden order at this price, after those displayed" if resting.is_hidden else "order at this price"
        why = f"Time priority. {whose} was the oldest {kind}"
    return f"{why}; it had {resting.left:,}, and {came}{units}."


def _in_the_cross(scene: Scene, price: int, volume: int, own: int, better: int, ahead: int, pool: int) -> str:
    size, rest = scene.order.left, max(volume - better - ahead, 0)
    text = f"The opening cross traded {volume:,} at {money(price)}. This order took part at {money(own)}"
    before = [f"{better:,} at better prices"] * (better > 0) + [f"{ahead:,} with priority at its own"] * (ahead > 0)
    if before:
        text += f", after {' and '.join(before)}, which left {rest:,}"
    if pool <= rest or pool == size:
        return f"{text}; it wanted {size:,}."
    return (
        f"{text}. Pro rata, it had {size:,} of the pool's {pool:,}: {rest:,} x {size:,} / {pool:,} rounds down to "
        f"{rest * size // pool:,}, and any left over go one each to the largest orders."
    )
