"""scripts/check-includes, on small trees with one fault each."""

import subprocess
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[2] / "scripts/check-includes"
HEADERS = ["core/instant.h", "core/node.h", "core/concern.h", "core/consensus/law.h",
           "core/course/slew.h", "core/measure/edge.h", "core/group/pace.h", "common/log.h",
           "clock/phc.h", "net/udp.h", "daemon/daemon.h", "ctl/client.h", "sim/world/host.h"]


def including(*names):
    return "".join(f'#include "{name}"\n' for name in names)


@pytest.fixture
def faults(tmp_path):
    def check(files):
        for name, text in {**dict.fromkeys(HEADERS, ""), **files}.items():
            path = tmp_path / "src" / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text)
        result = subprocess.run([SCRIPT, tmp_path], capture_output=True, text=True, check=False)
        assert result.returncode == bool(result.stderr)
        return result.stderr.splitlines()

    return check


def test_inward_includes_pass(faults):
    assert faults({
        "core/group/pace.c": including("core/group/pace.h", "core/measure/edge.h",
                                       "core/course/slew.h", "core/consensus/law.h"),
        "core/node_report.c": including("core/node.h", "core/group/pace.h", "core/instant.h"),
        "net/udp.c": including("clock/phc.h", "core/node.h") + "#include <net/if.h>\n",
        "sim/main.c": including("sim/world/host.h", "net/udp.h"),
        "common/log.c": '/* Not\n#include "net/udp.h"\n*/\n',
    }) == []


@pytest.mark.parametrize("file, target", [
    ("common/log.c", "clock/phc.h"),
    ("core/node.c", "common/log.h"),
    ("ctl/client.c", "daemon/daemon.h"),
    ("daemon/daemon.c", "sim/world/host.h"),
    ("core/instant.h", "core/consensus/law.h"),
    ("core/consensus/law.c", "core/course/slew.h"),
    ("core/course/slew.c", "core/measure/edge.h"),
    ("core/measure/edge.c", "core/group/pace.h"),
    ("core/group/pace.c", "core/node.h"),
    ("core/concern.h", "core/consensus/law.h"),
])
def test_an_outward_include_is_found(faults, file, target):
    [fault] = faults({file: "/* Two\n * lines. */\n" + including(target)})
    assert fault.startswith(f"src/{file}:3: {target} is outward")


@pytest.mark.parametrize("text, words", [
    ("#include <net/udp.h>\n", "is outward"),
    ('#  include "net/udp.h"\n', "is outward"),
    (including("../net/udp.h"), "is no path from src/"),
    (including("log.h"), "is no path from src/"),
])
def test_another_spelling_hides_nothing(faults, text, words):
    [fault] = faults({"common/log.c": text})
    assert words in fault


def test_a_circle_through_headers_and_their_sources_is_shown_once(faults):
    assert faults({"net/a.h": "", "net/a.c": including("net/a.h", "net/b.h"),
                   "net/b.h": including("net/c.h"), "net/c.h": "", "net/c.c": including("net/a.h"),
                   "net/d.c": including("net/a.h")}) == [
        "src/net/a.c:2: a circle: net/a.c includes net/b.h, net/b.h includes net/c.h, "
        "net/c.c includes net/a.h"]


@pytest.mark.parametrize("folder", ["new", "core/new"])
def test_a_new_folder_must_be_given_its_place(faults, folder):
    [fault] = faults({f"{folder}/thing.c": including("core/instant.h")})
    assert fault.startswith(f"src/{folder}: not in any layer")


@pytest.mark.parametrize("file, access, part", [
    ("core/node.c", "node->group.pace", "group"),
    ("core/group/pace.c", "measure->count", "measure"),
    ("core/measure/edge.c", "timescale->slew", "course"),
    ("core/course/slew.h", "consensus\n    ->law", "consensus"),
])
def test_reading_another_parts_field_is_found(faults, file, access, part):
    [fault] = faults({file: f"\nint x = {access};\n"})
    assert fault.startswith(f"src/{file}:2: ")
    assert f"is a field of core/{part};" in fault


def test_what_only_looks_like_such_a_field_passes(faults):
    assert faults({
        "core/group/group.h": "",
        "core/group/pace.c": "int x = group->pace + gains.consensus + subgroup.size;\n",
        "core/course/slew.c": "int x = timescale->slew;\n",
        "core/node.c": including("core/group/group.h")
        + '/* See measure.c. */ f(&node->group, "group.size", \'"\'); // group->size\n',
        "net/udp.c": "int x = group->port;\n",
    }) == []
