"""Random set-up for a flow: classes, series, limits and members. Every value is valid."""

from decimal import Decimal

from .prices import TICK_SIZES

CLASS_NAMES = ["XYZ", "QRS", "A", "MNOP", "KLMNO"]
PORTS = ["a", "a2", "b", "c"]
RESTRICTED_PORT = "r"

# Where a class trades: the lowest tick, the tick break, the default tiers' edges and the top of the range.
CENTRES = {
    "0.05": 4,
    "0.20": 2,
    "1.10": 2,
    "2.00": 2,
    "3.00": 8,
    "5.00": 2,
    "10.00": 1,
    "20.00": 1,
    "50.00": 1,
    "100.00": 1,
    "250.00": 1,
    "999999.90": 2,
}
MAX_STRIKE = Decimal("99999.999")


def weighted(rng, weights):
    return rng.choices(list(weights), list(weights.values()))[0]


def members():
    return [
        {"op": "firm", "firm": "AAAA", "clearing": "0551"},
        {"op": "firm", "firm": "BBBB", "clearing": "0551"},
        {"op": "firm", "firm": "CCCC", "clearing": "0552"},
        {"op": "port", "port": "a", "firm": "AAAA"},
        {"op": "port", "port": "a2", "firm": "AAAA"},
        {"op": "port", "port": "b", "firm": "BBBB"},
        {"op": "port", "port": "c", "firm": "CCCC"},
        {"op": "port", "port": RESTRICTED_PORT, "firm": "CCCC", "capacities": ["C", "F"]},
    ]


def option_class(rng, name, centre):
    command = {"op": "class", "class": name}
    if rng.random() < 0.9:
        command["ticks"] = rng.choice(list(TICK_SIZES))
    if rng.random() < 0.8:
        command["allocation"] = rng.choice(["price_time", "pro_rata"])
    if rng.random() < 0.8:
        command["limits"] = limits(rng, centre)
    return command


def series(rng, name, centre):
    """One to three series. The puts are struck where the class trades, so that the put check bites."""
    strike = centre + Decimal(rng.choice(["0", "0", "0.05", "0.10", "0.125", "0.30"]))
    put = f"P{int(min(strike, MAX_STRIKE) * 1000):08d}"
    plain = [{"series": f"{name}270115C00100000"}, {"series": f"{name}270115{put}"}]
    unusual = [
        {"series": f"{name}1270115{put}"},
        {"series": f"{name}2270115{put}"},
        {"series": f"{name}270219{put}", "adjusted": True},
        {"series": f"{name}W270108{put}", "class": name},
        {"series": f"{name}270104C00007500"},  # expires today, so it still trades
    ]
    chosen = rng.sample(plain, rng.choice([1, 1, 2])) + rng.sample(unusual, rng.choice([0, 1]))
    return [{"op": "series", **fields, "series": spelling(rng, fields["series"])} for fields in chosen]


def spelling(rng, symbol):
    if rng.random() < 0.06:
        symbol = symbol[:-15].ljust(6) + symbol[-15:]
    return symbol.lower() if rng.random() < 0.06 else symbol


def limits(rng, centre):
    values = {
        "fat_finger": buffer(rng, centre, ["0", "0.10", "0.25", "0.25", "0.50", "0.50", "1.00", "5.00"]),
        "drill_through": buffer(rng, centre, ["0", "0.01", "0.02", "0.035", "0.05", "0.10", "0.20"]),
        "width": bounded(rng, ["0.05", "0.15", "0.40", "1.00", "5.00"], [5, 10, 50, 100]),
        "drill_through_ms": rng.choice([1, 2, 100, 250, 250, 1000, 3000]),
    }
    return {key: values[key] for key in rng.sample(list(values), rng.randint(1, len(values)))}


def buffer(rng, centre, amounts):
    if rng.random() < 0.75:
        return flat_buffer(rng, amounts)
    edges = [centre + Decimal(step) for step in ("-0.01", "0", "0.10")[rng.randrange(3) :]]
    edges = [f"{edge:f}" for edge in edges if edge < 1_000_000]
    return [[edge, flat_buffer(rng, amounts)] for edge in [*edges, None]]


def flat_buffer(rng, amounts):
    form = rng.random()
    if form < 0.55:
        return rng.choice(amounts)
    if form < 0.8:
        return rng.choice(["0%", "1%", "2.5%", "4%", "7%", "10%", "33%", "100%"])
    return bounded(rng, amounts, [1, 3, 5, 20])


def bounded(rng, amounts, percents):
    least, most = sorted(rng.choices(amounts, k=2), key=Decimal)
    return {"percent": rng.choice(percents), "min": least, "max": most}
