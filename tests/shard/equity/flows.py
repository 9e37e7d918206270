"""Seeded scripts for one equity, near a dollar or near ten."""

import random

from tests.harness import SET_UP, away, order


def equity_script(seed, length=400):
    rng = random.Random(seed)
    middle = rng.choice([100, 1000])

    def price(spread=8):
        return f"{(middle + rng.randint(-spread, spread)) / 100:.2f}"

    script = [SET_UP[0], {"op": "class", "class": "ACME", "kind": "equity"}, *SET_UP[4:]]
    for number in range(length):
        draw, earlier = rng.random(), rng.randint(max(number - 40, 0), number)
        if draw < 0.55:
            side = rng.choice(["buy", "buy", "buy", "sell", "short", "short", "short_exempt"])
            fields = {
                "hidden": rng.random() < 0.3,
                "tif": rng.choice(["day"] * 6 + ["ioc", "fok"]),
                "instruction": rng.choice([None] * 7 + ["post_only"]),
                "on_lock": rng.choice([None] * 7 + ["cancel"]),
                "mtp": rng.choice([None] * 9 + ["MCO", "MCN", "MDC"]),
            }
            if rng.random() < 0.4:
                fields |= {"peg": "primary", "offset": rng.choice([None, "-0.01", "0.01", "-0.03", "0.02"])}
            script.append(order("ab"[number % 2], str(number), side, rng.randint(1, 9), price(), "ACME", **fields))
        elif draw < 0.65:
            script.append({"op": "cancel", "port": "ab"[earlier % 2], "id": str(earlier)})
        elif draw < 0.7:
            script.append({"op": "modify", "port": "ab"[earlier % 2], "id": str(earlier), "qty": 9, "price": price()})
        elif draw < 0.96:
            quotes = sorted((price(5), price(5)), key=float, reverse=rng.random() < 0.05)
            script.append(away(*(each if rng.random() < 0.9 else None for each in quotes), "ACME"))
        else:
            script.append({"op": "short_sale_breaker", "class": "ACME", "on": rng.random() < 0.7})
    return script
