import re
import subprocess
import sys

import pytest

from cluster.config.settings import read_config
from strikebook import InputError
from tests.harness import ROOT, Exchange, environment, json_lines, output_of, strikebook, wait_until

EXAMPLE = ROOT / "deploy/strikebook.toml"
CHAIN = """symbol,time,bid,ask
XYZ210521C00100000,2021-04-26 10:00:00,1.00,1.10
XYZ210521C00100000,2021-04-26 11:00:00,2.00,2.10
ABC210521P00050000,2021-04-26 10:00:00,0.51,0.52
"""


def test_the_readmes_first_trade_works_as_written(tmp_path):
    readme = (ROOT / "README.md").read_text()
    with Exchange(tmp_path / "strikebook-data", EXAMPLE, clock="open"):
        events = json_lines(output_of("send", ROOT / "deploy/first-trade.jsonl", cwd=tmp_path))
        assert events[-1]["text"] in readme
        program = re.search(r"```python\n(.*?)```", readme, re.DOTALL)[1]
        printed = subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path, env=environment(), text=True)
        output_of("admin", "port", "opra", "--kind", "away", cwd=tmp_path)
        for page, place in (("members/client", -1), ("operators/away-quotes", 0)):
            program = re.findall(r"```python\n(.*?)```", (ROOT / f"docs/{page}.md").read_text(), re.DOTALL)[place]
            printed += subprocess.check_output(
                [sys.executable, "-c", program], cwd=tmp_path, env=environment(), text=True
            )
    assert printed == "10 1.10 BBBB\n" * 2


def test_the_market_makers_example_works_as_written(tmp_path):
    page = (ROOT / "docs/members/market-makers.md").read_text()
    program, expected = re.search(r"```python\n(.*?)```.*?```\n(.*?)```", page, re.DOTALL).groups()
    with Exchange(tmp_path / "strikebook-data", EXAMPLE, clock="open"):
        printed = subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path, env=environment(), text=True)
    assert printed == expected


def test_every_key_that_the_example_shows_is_read(tmp_path):
    shown = re.sub(r"(?m)^# (?!password_hash|clearing = .0)(\w+ = |\[\w+\]$)", r"\1", EXAMPLE.read_text())

    def without(table):  # the two do not go together
        (tmp_path / "all.toml").write_text(re.sub(rf"(?ms)^{re.escape(table)}$.*?^$", "", shown))
        return read_config(str(tmp_path / "all.toml"))

    assert without("[[gateway]]").replication.ca == str(tmp_path / "ca.pem")
    config = without("[replication]")
    assert config.hosts.aggregator == "tcp://10.0.0.3:7443"
    assert (config.shards, config.chains, config.cpus.shards) == (2, [str(tmp_path / "spy.csv")], [2, 3])
    assert (config.placements["XYZ"].shard, config.listen.feed) == (0, "tcp://127.0.0.1:7401")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows_reads_the_same(tmp_path, encoding):
    (tmp_path / "saved.toml").write_text(EXAMPLE.read_text() + "# café\n", encoding, newline="\r\n")
    commands = [
        [entry.command for entry in read_config(str(path)).set_up] for path in (tmp_path / "saved.toml", EXAMPLE)
    ]
    assert commands[0] == commands[1]


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("\nshard = 2", "line 2: unknown key 'shard'"),
        ("shards = 0", "line 1: shards: expected int >= 1"),
        ('clock = "fast"', "line 1: clock: must be open, wall or manual"),
        ("format = 2", "line 1: this release reads format 1, not 2"),
        ("shards = ", r"Invalid value \(at"),
        ('[listen]\nmembers = "tcp://0.0.0.0:7400"', "line 2: .* stay on this machine"),
        ('[listen]\nfeed = "tcp://10.0.0.1:7401"', "line 2: .* not encrypted.* allow_unencrypted"),
        ('[[gateway]]\n[[gateway]]\nlisten = "0.0.0.0:9878"', "line 2: .* give it a certificate"),
        ('[gateway]\nlisten = "9878"', "line 1: '9878' must look like tcp://127.0.0.1:7400"),
        ('[[gateway]]\nprivate_key = "k"', "line 1: a private_key needs its certificate"),
        ('[depth]\nrecovery = "0.0.0.0:7421"', "line 2: .* not encrypted"),
        ('[depth]\npitch = "tcp://127.0.0.1:1"', "line 2: .* must look like udp://"),
        ('[depth]\ninterface = "eth0"', "line 2: interface must be an address"),
        ('[depth]\npassword = "far too long"', "line 1: a PITCH password is 1 to 10"),
        ('[[firm]]\nfirm = "A"\nclearing = "1"\n[[firm]]\nfirm = "B"', "line 4: firm needs the field clearing"),
        ('class = "XYZ"', r"line 1: write each class as a table that starts with \[\[class\]\]"),
    ],
)
def test_a_mistake_names_the_file_the_line_and_the_cause(tmp_path, text, error):
    (tmp_path / "bad.toml").write_text(text)
    with pytest.raises(InputError, match=rf"bad\.toml\W+{error}"):
        read_config(str(tmp_path / "bad.toml"))


@pytest.mark.parametrize(
    "text",
    [
        '[listen]\ncurve = "0.0.0.0:7403"\n[[gateway]]\nlisten = "0.0.0.0:9878"\ncertificate = "c.pem"',
        '[listen]\nallow_unencrypted = true\nmembers = "0.0.0.0:7400"\n[[gateway]]\nlisten = "0.0.0.0:9878"',
    ],
)
def test_an_address_beyond_loopback_is_taken_if_it_is_encrypted_or_the_operator_says_so(tmp_path, text):
    (tmp_path / "open.toml").write_text(text)
    config = read_config(str(tmp_path / "open.toml"))
    assert (config.gateway[0].listen, (config.listen.curve or config.listen.members)[:13]) == (
        "0.0.0.0:9878",
        "tcp://0.0.0.0",
    )


def test_a_command_that_the_exchange_refuses_stops_the_start(tmp_path):
    (tmp_path / "bad.toml").write_text('\n[[port]]\nport = "a"\nfirm = "AAAA"\n')
    done = strikebook("up", "bad.toml", cwd=tmp_path)
    assert (done.returncode, done.stdout, done.stderr) == (2, "", "strikebook: bad.toml, line 2: unknown firm 'AAAA'\n")
    assert not (tmp_path / "strikebook-data/journal").exists()


def test_an_address_that_something_else_holds_is_left_alone(tmp_path):
    (tmp_path / "mine").write_text("notes")
    (tmp_path / "up.toml").write_text(f'[listen]\nclearing = "ipc://{tmp_path}/mine"\n')
    done = strikebook("up", "up.toml", cwd=tmp_path)
    assert (done.returncode, "something else is there" in done.stderr) == (2, True)
    assert (tmp_path / "mine").read_text() == "notes"


def test_a_chain_is_listed_under_the_configurations_overrides_and_plays_as_a_tape(tmp_path):
    (tmp_path / "chain.csv").write_text(CHAIN)
    (tmp_path / "up.toml").write_text('chains = ["chain.csv"]\nsync = "none"\n[[class]]\nclass = "xyz"\nshard = 1\n')
    with Exchange(tmp_path / "data", tmp_path / "up.toml", clock="open") as exchange:

        def nbbo():
            book = exchange.ask("book", series="XYZ210521C00100000")
            return book["nbb"], book["nbo"]

        status = exchange.ask("status")
        assert [process["classes"] for process in status["processes"]][1:3] == [["ABC"], ["XYZ"]]
        assert (status["time"][:15], status["sync"], nbbo()) == ("2021-04-26T10:0", "none", ("1.00", "1.10"))
        exchange.ask("clock", at="2021-04-26T11:00:00")
        wait_until(lambda: nbbo() == ("2.00", "2.10"))
        exchange.ask("clock", at="2021-04-27T10:00:00")  # the close forgets them, and the tape gives them again
        wait_until(lambda: nbbo() == ("2.00", "2.10"))
