"""Ports, and what each may send."""

CAPACITIES = ("C", "U", "F", "B", "J", "M", "N")


class Port:
    def __init__(self, command):
        self.name = command["port"]
        self.firm = command["firm"]
        self.firms = [self.firm, *command.get("also", [])]
        self.is_bulk = command.get("kind") == "bulk"
        self.mtp = command.get("mtp")
        self.capacities = command.get("capacities", CAPACITIES)

    def allows(self, firm, capacity):
        return firm in self.firms and capacity in self.capacities

    def default_capacity(self, appointed):
        return "M" if self.is_bulk and appointed else "F"
