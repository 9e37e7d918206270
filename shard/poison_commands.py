"""Commands that are known to crash the engine. Each halts its class, the same way in every replay."""

from __future__ import annotations

from shard import rejection
from shard.state.option_class import OptionClass
from shard.trading_day.schedule import TradingDay
from strikebook.messages import codes
from strikebook.wire.records.buffers import Reader
from strikebook.wire.records.codec import (
    AwayRecord,
    CancelRecord,
    ComplexRecord,
    ModifyRecord,
    OrderCommandRecord,
    OrderRecord,
    QuoteRecord,
    ShowBookRecord,
)

_MEMBERS_COMMANDS: dict[int, type[OrderCommandRecord]] = {
    codes.Kind.ORDER: OrderRecord,
    codes.Kind.CANCEL: CancelRecord,
    codes.Kind.MODIFY: ModifyRecord,
    codes.Kind.QUOTE: QuoteRecord,
    codes.Kind.COMPLEX: ComplexRecord,
}


class PoisonCommands:
    __slots__ = ("day", "classes", "last")

    def __init__(self, day: TradingDay) -> None:
        self.day = day
        self.classes: dict[int, set[int]] = {}  # by sequence number
        self.last = 0

    def foresee(self, sequence: int, class_number: int) -> None:
        self.classes.setdefault(sequence, set()).add(class_number)
        self.last = max(self.last, sequence)

    def intercept(self, reader: Reader) -> bool:
        """Return whether the command has been refused.

        A clock or set-up command still runs, since later commands depend on it. The class's orders are cancelled first.
        """
        is_refused = False
        for number in sorted(self.classes.get(reader.sequence, ())):
            option_class = self.day.listings.owned(number)
            if option_class is None:
                continue
            if reader.class_number == number and self.refuse(reader, option_class):
                is_refused = True
            else:
                for account in option_class.accounts.values():
                    self.day.matcher.cancel_all(account.holdings, codes.Reason.FAULT)
            self.day.halt(option_class, True)
            option_class.is_faulted = True
            self.day.matcher.process_changes()
        return is_refused

    def refuse(self, reader: Reader, option_class: OptionClass) -> bool:
        why = rejection.because(codes.Cause.FAULT)
        if reader.kind in _MEMBERS_COMMANDS:
            command = _MEMBERS_COMMANDS[reader.kind]()
            command.read(reader)
            self.day.log.rejected(command, option_class, 0, why)
        elif reader.kind == codes.Kind.AWAY:
            away = AwayRecord()
            away.read(reader)
            self.day.log.refused(away.root, away.contract, option_class, why)
        elif reader.kind == codes.Kind.SHOW_BOOK:
            show = ShowBookRecord()
            show.read(reader)
            self.day.log.refused(show.root, show.contract, option_class, why)
        else:
            return False
        return True
