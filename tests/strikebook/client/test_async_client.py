import asyncio
import os
import signal

import pytest

from strikebook import AsyncClient, InputError, LoginRefused, NotFilled, Unreachable
from tests.harness import CALL, PATIENCE, brief


def run(story):
    asyncio.run(asyncio.wait_for(story(), PATIENCE))


def test_tasks_wait_for_their_own_fills_and_a_cancelled_wait_loses_nothing(exchange):
    async def story():
        with pytest.raises(LoginRefused):
            await AsyncClient.connect("nobody", exchange.directory)
        buyer, seller = await asyncio.gather(*(AsyncClient.connect(port, exchange.directory) for port in "ab"))
        async with buyer, seller:
            with pytest.raises(TimeoutError):
                await asyncio.wait_for(buyer.next_event(), 0.01)
            waits = [buyer.next_fill(buyer.order(CALL, "buy", qty, f"1.0{qty}")) for qty in (1, 2)]
            fills = asyncio.gather(*waits)
            await buyer.set_risk(max_qty=5)
            seller.order(CALL, "sell", 3, "1.00", id="s")
            assert [(fill.qty, fill.contra_mpid) for fill in await fills] == [(1, "BBBB"), (2, "BBBB")]
            async for event in seller:
                assert brief([event]) == ["accepted b s"]
                break
            with pytest.raises(NotFilled, match="max_qty"):
                await buyer.next_fill(buyer.order(CALL, "buy", 6, "1.00"))
            with pytest.raises(InputError, match="unknown class"):
                await buyer.mass_cancel("NOPE")
            assert (await buyer.risk_settings())[0]["max_qty"] == 5
            buyer.cancel(buyer.order(CALL, "buy", 1, "0.50", id="last"))
        assert brief(await buyer.wait()) == ["accepted a last", "posted a last buy 0.50 1", "cancelled a last 1 0 user"]
        with pytest.raises(Unreachable, match="closed"):
            buyer.order(CALL, "buy", 1, "0.50")

    run(story)


def test_more_than_a_window_of_orders_runs_once_through_a_kill_of_the_router_and_a_stop_is_raised(exchange):
    count = 70_000

    async def story():
        router = exchange.pids("router")[0]
        async with await AsyncClient.connect("a", exchange.directory, timeout=PATIENCE) as client:
            for number in range(count):
                client.order(CALL, "buy", 1, "1.00", id=str(number), tif="ioc")
            first = await client.next_event()
            os.kill(router, signal.SIGKILL)
            await client.drain()
            ids = [event.id for event in [first, *await client.wait()]]
        assert ids == [str(number) for number in range(count) for _ in range(2)]
        client = await AsyncClient.connect("b", exchange.directory, timeout=1)
        exchange.stop()
        with pytest.raises(Unreachable, match="has not answered"):
            await client.next_event()
        await client.close()

    run(story)
