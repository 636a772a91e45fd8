"""What chronosync-sim makes of its arguments and of bad scenarios."""

import pytest


@pytest.mark.parametrize("text, message", [
    ("", "hosts"),
    ("hosts = 5000;", "2000"),
    ("hosts = 3;\nedges = ([0, 1],\n[1, 3]);", ":3: there is no host 3"),
    ("hosts = 3; edges = ([0, 1]);", "no path leads from host 0 to host 2"),
    ("hosts = 3; edges = ();", "disconnected"),
    ("hosts = 2; edges = ([0, 1], [1, 1]);", "to itself"),
    ("hosts = 3; edges = ([0, 1]); topology = \"ring\";", "only one of"),
    ("hosts = 3; duration = 5; measure_from = 9;", "below duration"),
    ("hosts = 3; host = ({id = 1;}, {id = 1;});", "twice"),
    ("hosts = 3; events = ({at = 1; action = \"kill\"; hosts = [4];});", "there is no host 4"),
    ("hosts = 3; events = ({at = 1; action = \"cut\"; lan = 1;});", "there is no LAN 1"),
    ("hosts = 3; events = ({at = 1; action = \"kill\"; lan = 0;});", "take a lan"),
    ("hosts = 3; weights = \"unit\"; network = {loss = 0.1;};", "has no network"),
    ("hosts = 3; topolgy = \"ring\";", "did you mean \"topology\""),
])
def test_a_bad_scenario_is_refused_with_its_cause(sim, text, message):
    result = sim.call("run", sim.write(text))
    assert result.returncode == 78
    assert message in result.stderr


@pytest.mark.parametrize("arguments", [[], ["run"], ["paper", "more"], ["--seed", "x", "paper"],
                                       ["--jsno", "paper"], ["paper", "--csv"]])
def test_a_wrong_call_exits_with_64(sim, arguments):
    assert sim.call(*arguments).returncode == 64


def test_a_file_that_cannot_be_written_is_an_error(sim):
    result = sim.call("--csv", "/dev/full", "run", sim.write("hosts = 2; duration = 5;"))
    assert result.returncode == 74
    assert "cannot write /dev/full" in result.stderr


def test_the_summary_is_readable(sim):
    assert "Pair error, RMS" in sim.call("run", sim.write("hosts = 2; duration = 5;")).stdout
