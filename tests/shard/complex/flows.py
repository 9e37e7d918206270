"""Seeded scripts in which complex orders meet each other, thin single-series books and away quotes."""

import random

from tests.harness import SET_UP, away, clock, order, spread

FAIR = {"XYZ270115C00100000": 110, "XYZ270115C00105000": 60, "XYZ270115C00110000": 25, "XYZ270115P00100000": 4}
SERIES = list(FAIR)
RATIOS = [(1, -1), (1, -1), (1, 1), (1, -2), (2, -3), (1, -2, 1), (1, -1, -1, 1), (3, 1)]


def dollars(cents):
    return f"{cents / 100:.2f}"


def complex_script(seed, length=400):
    rng = random.Random(seed)
    limits = {"price_levels": rng.randint(1, 3), "drill_through_ms": 500}
    script = [
        SET_UP[0],
        {"op": "class", "class": "XYZ", "allocation": rng.choice(["pro_rata", "price_time"]), "limits": limits},
        *({"op": "series", "series": series} for series in SERIES),
        *SET_UP[4:],
    ]
    packages = [list(zip(rng.sample(SERIES, len(each)), each, strict=True)) for each in rng.sample(RATIOS, 3)]
    sent = [order("a", "none", "buy", 1, "1.00")]
    for number in range(length):
        draw, series, port = rng.random(), rng.choice(SERIES), rng.choice("ab")
        choices = {"capacity": rng.choice("CFFM"), "mtp": rng.choice([None] * 8 + ["MCN", "MCO", "MCO", "MCS", "MDC"])}
        if draw < 0.45:
            side = rng.choice([1, -1])
            price = dollars(max(FAIR[series] - side * rng.randint(0, 5), 1))
            sent.append(
                order(port, str(number), "buy" if side > 0 else "sell", rng.randint(1, 9), price, series, **choices)
            )
            script.append(sent[-1])
        elif draw < 0.8:
            sent.append(_spread(rng, port, str(number), rng.choice(packages)) | choices)
            sent[-1]["quote"] = choices["capacity"] == "M" and rng.random() < 0.5
            script.append(sent[-1])
        elif draw < 0.87:
            earlier = rng.choice(sent[-30:])
            script.append({"op": "cancel", "port": earlier["port"], "id": earlier["id"]})
        elif draw < 0.9:
            earlier = rng.choice(sent[-30:])
            price = dollars(round(100 * float(earlier.get("price", 0))) + rng.randint(0, 2))
            script.append({"op": "modify", "port": earlier["port"], "id": earlier["id"], "qty": 12, "price": price})
        elif draw < 0.96:
            quotes = (FAIR[series] + side * rng.randint(0, 4) for side in (-1, 1))
            script.append(away(*(dollars(cents) if cents and rng.random() < 0.4 else None for cents in quotes), series))
        elif draw < 0.98:
            script.append(clock(f"10:{number // 60:02d}:{number % 60:02d}"))
        else:
            script.append({"op": rng.choice(["halt", "resume", "resume", "resume"]), "class": "XYZ"})
            script += [{"op": "resume", "class": "XYZ"}] * (rng.random() < 0.7)
    return script


def _spread(rng, port, id, package):
    scale = rng.choice([1, -1]) * rng.choice([1, 1, 1, 2])
    legs = [(series, "buy" if ratio * scale > 0 else "sell", abs(ratio * scale)) for series, ratio in package]
    rng.shuffle(legs)
    net = sum(FAIR[series] * ratio * scale for series, ratio in package) + rng.randint(-4, 12)
    return spread(
        *(port, id, rng.randint(1, 8), None if rng.random() < 0.1 else dollars(net), *legs),
        tif=rng.choice(["day", "day", "day", "gtc", "ioc", "fok"]),
        drill_through=rng.choice([None, "0.30"]),
    )
