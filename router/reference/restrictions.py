"""Who is locked out or suspended, and by whom. The engine enforces both, and the router ends the sessions."""

from strikebook._server.definitions import Definition, Lockout, PortDefinition, RiskReset, Suspension
from strikebook.messages import codes


class Restrictions:
    def __init__(self) -> None:
        self.lockouts: dict[str, dict[tuple[int | None, int], Lockout]] = {}  # by firm; by class number and party
        self.suspended_firms: dict[str, Suspension] = {}
        self.suspended_ports: dict[int, Suspension] = {}
        self.last_suspension = 0  # the sequence number of the latest suspension

    def lock_out(self, command: Lockout) -> None:
        self.lockouts.setdefault(command.firm, {})[command.class_number, command.by] = command

    def reset(self, command: RiskReset) -> None:
        lockouts = self.lockouts.get(command.firm, {})
        parties = [codes.Party.MEMBER, command.by]
        named = [(command.class_number, by) for by in parties]
        for key in list(lockouts) if command.class_number is None else named:
            if key[1] in parties:
                lockouts.pop(key, None)

    def suspend(self, command: Suspension, sequence: int) -> None:
        if command.firm is not None:
            self.suspended_firms[command.firm] = command
            if not command.suspended:
                del self.suspended_firms[command.firm]
        elif command.port is not None:
            self.suspended_ports[command.port] = command
            if not command.suspended:
                del self.suspended_ports[command.port]
        if command.suspended:
            self.last_suspension = sequence

    def why_barred(self, port: PortDefinition) -> str | None:
        """Why the port may not have a session, if it may not. A suspended firm's drop copies go on."""
        if port.number in self.suspended_ports:
            return f"port {port.name} is suspended by the operator"
        if port.firm in self.suspended_firms and port.drop is None:
            return f"firm {port.firm} is suspended by the operator"
        return None

    def definitions(self) -> list[Definition]:
        """Applying these definitions gives the same restrictions."""
        lockouts = [command for of_firm in self.lockouts.values() for command in of_firm.values()]
        return [*lockouts, *self.suspended_firms.values(), *self.suspended_ports.values()]
