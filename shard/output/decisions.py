"""How a check records its inputs, its limit and its verdict for `explain`.

A check calls `note` with its inputs, and returns `reject(...)` if the order fails. Before `note`, it may say which
limit it uses, and when its reference price was quoted. A class has a `CheckRecorder` only during a replay, while the
traced order is being checked. At all other times each call here costs one test for None.
"""

from __future__ import annotations

from shard import rejection
from shard.book.book import Book
from shard.output.trace import AsOf, Check, CheckKind, Limit, LimitOwner, Percentage
from shard.rejection import Rejection
from shard.state.members import Account
from shard.state.protection_buffers import Buffer
from strikebook.messages import codes


def is_recording(book: Book) -> bool:
    return book.option_class.recorder is not None


def note(book: Book, kind: CheckKind, a: int = 0, b: int = 0, c: int = 0, d: int = 0, e: int = 0) -> None:
    if book.option_class.recorder is not None:
        book.option_class.recorder.add(kind, a, b, c, d, e)


def reject(book: Book, cause: int, a: int = 0, b: int = 0, c: int = 0) -> Rejection:
    """`rejection.because`, which is also recorded as the verdict of the check that was noted last."""
    return reject_with(book, rejection.because(cause, a, b, c))


def reject_with(book: Book, why: Rejection) -> Rejection:
    if book.option_class.recorder is not None:
        book.option_class.recorder.fail(why)
    return why


def use_buffer(book: Book, tier: Buffer, bid: int, offer: int) -> None:
    if book.option_class.recorder is not None:
        book.option_class.recorder.set_buffer(tier, bid, offer)


def use_risk_limit(book: Book, account: Account, key: str) -> None:
    if book.option_class.recorder is not None:
        book.option_class.recorder.set_risk_limit(account, key)


def use_amount(book: Book, key: str, owner: LimitOwner, amount: int) -> None:
    if book.option_class.recorder is not None:
        book.option_class.recorder.set_amount(key, owner, amount)


def use_price_from(book: Book, as_of: AsOf) -> None:
    if book.option_class.recorder is not None:
        book.option_class.recorder.as_of = as_of


class CheckRecorder:
    """The checks of one order. `limit` and `as_of` belong to the check that will be added next."""

    __slots__ = ("checks", "limit", "as_of")

    def __init__(self) -> None:
        self.checks: list[Check] = []
        self.limit: Limit | None = None
        self.as_of: AsOf = "now"

    def add(self, kind: CheckKind, a: int, b: int, c: int, d: int, e: int) -> None:
        self.checks.append(Check(kind, (a, b, c, d, e), self.limit, self.as_of))
        self.limit, self.as_of = None, "now"

    def fail(self, why: Rejection) -> None:
        self.checks.append(self.checks.pop()._replace(failure=why.reason))

    def set_buffer(self, tier: Buffer, bid: int, offer: int) -> None:
        up_to = None if tier.above is None else tier.up_to
        above = None if tier.starts_above == codes.NO_LIMIT else tier.starts_above
        percentage = None
        if tier.least != tier.most:
            percentage = Percentage(tier.rate, bid + offer, tier.percentage(bid, offer))
        self.limit = Limit(tier.key, tier.owner, tier.of_midpoint(bid, offer), up_to, above, percentage)

    def set_risk_limit(self, account: Account, key: str) -> None:
        amount, owner = account.tightest_limit(key)
        self.set_amount(key, owner, amount)

    def set_amount(self, key: str, owner: LimitOwner, amount: int) -> None:
        self.limit = Limit(key, owner, amount)
