"""Adds bulk ports, bulk messages and match trade prevention to the writer."""

from decimal import Decimal

from . import listings
from .listings import PORTS, RESTRICTED_PORT, spelling, weighted
from .prevention import MODIFIERS
from .prices import BUY, OPPOSITE, SELL, SIGN, show
from .protections import buffer
from .writer import BAD_PRICES, BAD_QTYS, START, Writer

FIRMS = ["AAAA", "BBBB", "CCCC", "DDDD"]
BULK_PORTS = {"qa": 6, "qa2": 3, "qb": 5, "qc": 2, "qr": 1}


class QuotingWriter(Writer):
    def set_up(self):
        self.set_clock(self.start())
        for name in self.rng.sample(listings.CLASS_NAMES, self.rng.randint(2, 3)):
            centre = self.centres[name] = Decimal(weighted(self.rng, listings.CENTRES))
            self.send(listings.option_class(self.rng, name, centre))
            for command in self.listing(name, centre):
                self.send(command)
        self.add_firms()
        self.add_ports()

    def start(self):
        return START

    def listing(self, name, centre):
        return listings.series(self.rng, name, centre)

    def add_firms(self):
        names = list(self.centres)
        for firm, classes in zip(FIRMS, [names, names[:2], [], names[1:]], strict=True):
            appointments = {"appointments": classes} if classes else {}
            self.send({"op": "firm", "firm": firm, "clearing": "0551", **appointments})

    def add_ports(self):
        ports = {
            "a": {"firm": "AAAA"},
            "a2": {"firm": "AAAA", "also": ["DDDD"]},
            "b": {"firm": "BBBB"},
            "c": {"firm": "CCCC"},
            RESTRICTED_PORT: {"firm": "CCCC", "capacities": ["C", "F"]},
            "qa": {"firm": "AAAA", "also": ["DDDD"]},
            "qa2": {"firm": "AAAA"},
            "qb": {"firm": "BBBB"},
            "qc": {"firm": "CCCC", "also": ["BBBB"]},
            "qr": {"firm": "DDDD", "capacities": ["M", "N"]},
        }
        for name, fields in ports.items():
            if name in BULK_PORTS:
                fields["kind"] = "bulk"
            if self.chance(0.6 if name in BULK_PORTS else 0.25):
                fields["mtp"] = self.rng.choice(MODIFIERS[:3] if name in BULK_PORTS else MODIFIERS)
            self.send({"op": "port", "port": name, **fields})

    # Values

    def class_name(self):
        return self.series.option_class.name

    def bulk_port(self):
        return weighted(self.rng, BULK_PORTS)

    def firm_field(self, port):
        """Mostly nothing, else one of the port's firms, and seldom any firm."""
        firms = self.model.ports[port].firms
        if self.chance(0.02):
            return {"firm": self.rng.choice(FIRMS)}
        return {"firm": self.rng.choice(firms)} if self.chance(0.4 if firms[1:] else 0.05) else {}

    def live_quotes(self):
        return [order for order in self.model.live_orders() if order.is_quote]

    # Single orders

    def order(self, side, limit, /, **fields):
        if "port" not in fields:
            fields["port"] = self.bulk_port() if self.chance(0.2) else self.rng.choice(PORTS)
            if self.chance(0.02):
                fields["port"] = RESTRICTED_PORT
            fields |= self.firm_field(fields["port"])
        if fields["port"] in BULK_PORTS and self.chance(0.6):
            fields.setdefault("instruction", "book_only")
        if self.chance(0.4):
            fields.setdefault("mtp", "MXX" if self.chance(0.02) else self.rng.choice([*MODIFIERS, "MDC"]))
        super().order(side, limit, **fields)

    def order_as_quote(self):
        """An order, cancel or modify with a quote's port and id, which must leave the quote alone."""
        if quotes := self.live_quotes():
            quote = self.rng.choice(quotes)
            self.series = quote.series
            address = {"port": quote.port.name, "id": quote.id}
            if self.chance(0.5):
                self.plain_order(**address)
            change = {"op": "modify", "qty": 1, "price": show(quote.limit)}
            self.send(self.rng.choice([{"op": "cancel"}, change]) | address | {"series": self.symbol()})

    # Bulk messages

    def entry(self, side, price, qty=None):
        qty = self.qty() if qty is None else qty
        return {"series": self.symbol(), "side": side, "price": self.written(price), "qty": qty}

    def message(self, entries, port=None, **fields):
        if port is None:
            port = self.bulk_port()
            fields = self.firm_field(port) | fields
        if instruction := weighted(self.rng, {None: 5, "post_only": 1, "book_only": 5}):
            fields.setdefault("instruction", instruction)
        if self.chance(0.2):
            fields.setdefault("capacity", self.rng.choice("UFFBJMMN"))
        self.send({"op": "quote", "port": port, "id": f"q{next(self.numbers)}", "quotes": entries, **fields})

    def entries(self, owner=None):
        """Up to six entries in the class. Those that replace a quote of the owner's stay close to it."""
        home = self.series
        siblings = [s for s in self.model.series.values() if s.option_class is home.option_class]
        slots = [(series, side) for series in siblings for side in (BUY, SELL)]
        held = {(q.series, q.side): q for q in self.live_quotes() if (q.port, q.firm) == owner}
        entries = []
        for series, side in self.rng.sample(slots, self.rng.randint(1, min(len(slots), 6))):
            self.series = series
            old = held.get((series, side))
            entries.append(self.update(old) if old else self.fresh_entry(side))
        self.series = home
        return entries

    def fresh_entry(self, side):
        price = self.limit(side) if self.chance(0.5) else self.tick(side, self.touch(side), self.rng.randint(-3, 0))
        return self.entry(side, price, 0 if self.chance(0.05) else None)

    def update(self, old):
        if self.chance(0.15):
            return self.entry(old.side, old.limit, 0) | ({"price": "0"} if self.chance(0.3) else {})
        price = self.tick(old.side, old.limit, self.rng.choice([0, 0, 0, 0, -1, 1, 2]))
        qty = self.rng.choice([old.left, old.left, old.left + 1, old.qty, self.rng.randint(1, old.left)])
        return self.entry(old.side, price, qty)

    def plain_message(self):
        self.message(self.entries())

    def requote(self, spoil=None):
        """A message from a member that has quotes in the class, so that a failure has something to remove."""
        quotes = self.live_quotes()
        if not quotes:
            self.plain_message()
            return
        quote = self.rng.choice(quotes)
        self.series = quote.series
        entries = self.entries((quote.port, quote.firm))
        fields = {"port": quote.port.name, "firm": quote.firm}
        if spoil:
            spoil(entries, fields)
        self.message(entries, **fields)

    def bad_entry(self):
        self.requote(self.spoil_entry)

    def spoil_entry(self, entries, _):
        entry = self.rng.choice(entries)
        entry["qty"] = entry["qty"] or 1
        faults = {"qty": [qty for qty in BAD_QTYS if qty], "price": BAD_PRICES}
        if self.chance(0.3):
            faults["side"] = ["short"]
        if len(entries) > 1:
            faults["series"] = [f"{self.class_name()}270115C00999000", "NONE270115C00100000"]
        for name in self.rng.sample(list(faults), self.rng.choice([1, 1, 2])):
            entry[name] = self.rng.choice(faults[name])

    def bad_message(self):
        self.requote(self.spoil_message)

    def spoil_message(self, entries, fields):
        """Often two faults at once, since the order of the checks decides the reason."""
        faults = [{"port": "a"}, {"capacity": "C"}, {"capacity": "Z"}, {"instruction": "route"}, {"firm": "CCCC"}]
        for fault in self.rng.sample([*faults, "twice", "classes", "many", "empty"], self.rng.choice([1, 1, 2])):
            if isinstance(fault, dict):
                fields |= fault
            elif fault == "empty":
                entries.clear()
            elif fault == "classes":
                self.move_on()
                entries += self.entries()
            elif entries:
                most = self.series.option_class.limits["bulk_entries"]
                copies = 1 if fault == "twice" else most - len(entries) + self.rng.randint(0, 1)
                entries += [entries[0] | {"series": spelling(self.rng, entries[0]["series"].replace(" ", ""))}] * copies

    def bulk_fat_finger_edge(self):
        side = self.side()
        touch = self.touch(side)
        edge = touch + SIGN[side] * buffer(self.series.option_class.limits["bulk_fat_finger"], touch, touch)
        self.message([self.entry(side, self.tick(side, edge, self.rng.choice([0, 1])))])

    def locked_quote(self):
        """An away venue locks a quote, which is then sent again unchanged."""
        if quotes := self.live_quotes():
            old = self.rng.choice(quotes)
            self.series = old.series
            self.quote(OPPOSITE[old.side], self.tick(old.side, old.limit, self.rng.choice([0, 0, -1, 1])))
            self.message([self.entry(old.side, old.limit, old.left or 1)], port=old.port.name, firm=old.firm)

    def change_bulk_limits(self):
        limits = {
            "bulk_fat_finger": listings.flat_buffer(self.rng, ["0", "0.02", "0.05", "0.10", "1.00"]),
            "bulk_entries": self.rng.choice([2, 3, 4, 6, 20, 20]),
        }
        name = self.rng.choice(list(limits))
        self.set_limits({name: limits[name]})
