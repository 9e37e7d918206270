"""The engine's checks and their wording agree about which kinds exist and what each one records."""

import ast
from pathlib import Path
from typing import get_args

import pytest

import shard
from cluster.explain.checks import WORDINGS, describe_check
from shard.output.trace import Check, CheckKind, Limit, OrderContext, TracedOrder
from strikebook.messages.codes import Cause, Side, Source
from strikebook.messages.risk_limits import Trip

KINDS = get_args(CheckKind)
NODES = [node for path in Path(shard.__file__).parent.rglob("*.py") for node in ast.walk(ast.parse(path.read_text()))]


def strings_in(node):
    return [each.value for each in ast.walk(node) if isinstance(each, ast.Constant) and isinstance(each.value, str)]


def test_every_kind_of_check_has_a_wording():
    assert sorted(WORDINGS) == sorted(KINDS)


def test_each_check_notes_the_inputs_that_its_wording_names():
    calls = [node for node in NODES if isinstance(node, ast.Call) and ast.unparse(node.func) == "decisions.note"]
    noted = {(kind, len(call.args) - 2) for call in calls for kind in strings_in(call.args[1])}
    assert noted
    assert noted <= {(kind, len(wording.inputs.split())) for kind, wording in WORDINGS.items()}


@pytest.mark.parametrize("kind", KINDS)
def test_a_wording_uses_only_fields_that_exist(kind):
    order = TracedOrder(1, 1, "o", "AAAA", Side.BUY, 1, Source.ORDER_PORT)
    context = OrderContext(order, None, None, Trip(Cause.LOCKED_OUT, 0, 0, 0))
    check = Check(kind, (100, 200, 300, 400, 500), Limit("key", "firm", 600), "now", failure=1)
    assert describe_check(check, context).endswith(": FAILS.")
